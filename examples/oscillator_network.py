"""A ring of 50 damped Duffing oscillators comes to rest from anywhere. The field's sparsity keeps this to one call."""

import certsos
from certsos import dynamics

N = 50
field = {}
for i in range(N):
    coupling = f"((x{(i - 1) % N} - x{i})^3 + (x{(i + 1) % N} - x{i})^3)/4"
    field |= {f"x{i}": f"v{i}", f"v{i}": f"-x{i} - x{i}^3 - {1 + i % 3}/2*v{i} + {coupling}"}

result = dynamics.lyapunov(field, degree=4)
assert result and all(map(certsos.verify, result.certificates, result.claims, strict=False))
print(result)
