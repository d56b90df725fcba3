(* Long numbers as machine words, which Coq reads several times as quickly. No proof rests on what they stand for. *)
From Coq Require Uint63.
Import PrimInt63.Uint63NotationsInternalA.
Number Notation PrimInt63.int PrimInt63.parser PrimInt63.printer : uint63_scope.

Definition Word (n : PrimInt63.int) : positive := Z.to_pos (Uint63.to_Z n).
Definition Words (high : positive) (n : PrimInt63.int) : positive := Z.to_pos (Z.shiftl (Zpos high) 62 + Uint63.to_Z n).
