(* The functions of version 3, each with a value everywhere, and what it means for a point to respect definitions. *)

From Coq Require Import Lia.

Definition real_power (p q : R) : R := if Rlt_dec 0 p then Rpower p q else 0.
Definition floor (r : R) : R := IZR (Int_part r).
Definition radical (n : nat) (r : R) : R := if Nat.even n then real_root n (Rmax 0 r) else real_root n r.

Inductive kind := Ratio | Radical (n : nat) | Greater | Exp | Log | Sin | Cos | Atan | Asin | Acos | Power | Pi | Floor.

(* Outside its domain each is 0, but asin and acos keep their values at the nearer end. Coq's own functions do so. *)
Definition call (f : kind) (p q : R) : R :=
  match f with
  | Ratio => p / q | Radical n => radical n p | Greater => Rmax p q
  | Exp => exp p | Log => ln p | Power => real_power p q
  | Sin => sin p | Cos => cos p | Atan => atan p | Asin => asin p | Acos => acos p
  | Pi => PI | Floor => floor p
  end.

Definition in_domain (f : kind) (p q : R) : Prop :=
  match f with
  | Ratio => q <> 0
  | Radical n => if Nat.even n then p >= 0 else True
  | Log => p > 0
  | Asin | Acos => -1 <= p <= 1
  | Power => p >= 0 /\ (p > 0 \/ q > 0)
  | _ => True
  end.

(* The variable number i stands for f(p, q). An operand that f does not take is 0. A list of these is in order of i. *)
Inductive named := Named (i : positive) (f : kind) (p q : fraction).

Definition respected (x : positive -> R) (d : named) : Prop :=
  let '(Named i f p q) := d in x i = call f (fvalue x p) (fvalue x q).
Definition respects (x : positive -> R) : list named -> Prop := Forall (respected x).

Definition rational := (Z * positive)%type.
Definition rvalue (r : rational) : R := IZR (fst r) / IZR (Zpos (snd r)).

(* An end that is None is infinite. *)
Definition between (low high : option rational) (p : R) : Prop :=
  match low with Some r => rvalue r <= p | None => True end /\
  match high with Some r => p <= rvalue r | None => True end.

Lemma ln_outside r : r <= 0 -> ln r = 0.
Proof. intro H. unfold ln. destruct (Rlt_dec 0 r); [exfalso; lra | reflexivity]. Qed.

Lemma real_root_0 n : real_root n 0 = 0.
Proof. unfold real_root. destruct (Rlt_dec 0 0); lra. Qed.

Lemma radical_inside n r : in_domain (Radical n) r 0 -> radical n r = real_root n r.
Proof. unfold radical. cbn. destruct (Nat.even n); [intro; now rewrite Rmax_right by lra | easy]. Qed.

Lemma radical_2 r : radical 2 r = sqrt r.
Proof.
  unfold radical, Rmax. cbn [Nat.even]. destruct (Rle_dec 0 r) as [[H | <-]|H].
  - rewrite <- Rpower_sqrt by easy. unfold real_root. now destruct (Rlt_dec 0 r).
  - now rewrite real_root_0, sqrt_0.
  - rewrite real_root_0, sqrt_neg_0; lra.
Qed.

Lemma floor_ok r : floor r <= r < floor r + 1.
Proof. unfold floor. generalize (base_Int_part r). lra. Qed.
