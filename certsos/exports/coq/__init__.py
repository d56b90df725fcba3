"""A proof as a Coq file: a checker that is proved sound, the certificate as its input, and the user's theorem.

The certificate is checked by computation, which is far quicker than tactics on terms of this size.
"""

from importlib.resources import files

from certsos.certificate.proof import Proof
from certsos.certificate.steps import AnyProof
from certsos.exports.coq import identity, numeric, rules, steps


def document(proof: AnyProof) -> str:
    if isinstance(proof, Proof):
        libraries, certificate, theorem = identity.parts(proof)
    else:
        libraries, certificate, theorem = (steps if proof.version == 2 else rules).parts(proof)
    needs = "Coquelicot and CoqInterval" if numeric.INTERVALS in libraries else "only Coq's standard library"
    sections = [
        f"(* A proof by certsos. The theorem is at the end, and needs {needs}. *)",
        *(files(__name__).joinpath(name).read_text("ascii").rstrip() for name in ("checker.v", *libraries)),
        "(* Part 2. The certificate. Var i is the theorem's variable number i. *)",
        "\n".join(certificate),
        "(* Part 3. The theorem. *)",
        "\n".join(theorem),
    ]
    return "\n\n".join(sections) + "\n"
