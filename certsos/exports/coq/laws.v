(* The laws. Their variables are X and Y, and their functions are numbered from 3 in the order of the list. *)
Module Laws.

Definition application := (kind * expression * expression)%type.
Fixpoint numbered (i : positive) (l : list application) : list named :=
  match l with [] => [] | (f, p, q) :: rest => Named i f (normal p) (normal q) :: numbered (Pos.succ i) rest end.

Definition law (l : list application) (premises conclusions : list formula) : lemma :=
  Claim (Scope 3 [] (numbered 3 l)) 0 (map fact_of premises) (fact_of (fold_right And Top conclusions)).

Fixpoint letting (x : positive -> R) (i : positive) (l : list application) (claim : Prop) : Prop :=
  match l with
  | [] => claim
  | (f, p, q) :: rest => x i = call f (value x p) (value x q) -> letting x (Pos.succ i) rest claim
  end.

Lemma fact_means x f : holds x (fact_of f) -> means x f.
Proof.
  induction f as [r [a b]| | | |]; rewrite ?means_and, ?means_or; cbn [fact_of holds]; try (cbn; tauto).
  destruct r; cbn [normalised holds means related]; evaluated; cbn [value]; lra.
Qed.

Lemma law_valid l premises conclusions :
  (forall x, letting x 3 l (assuming x premises (means x (fold_right And Top conclusions)))) ->
  valid (law l premises conclusions).
Proof.
  intros H x [_ M] P. apply fact_of_ok. specialize (H x). change (respects x (numbered 3 l)) in M.
  change (Forall (holds x) (map fact_of premises)) in P. revert M H. generalize 3%positive.
  induction l as [|[[f p] q] l IH]; cbn [numbered letting]; intros i M H.
  - rewrite Forall_map in P. induction P; cbn in H; auto using fact_means.
  - apply Forall_cons_iff in M as [E M]. cbn [respected] in E. rewrite !normal_ok in E. eauto.
Qed.

Ltac in_reals :=
  apply law_valid; intro x; cbn [letting Pos.succ assuming fold_right means related Is value call]; repeat intros ->.

Local Notation X := (Var 1).
Local Notation Y := (Var 2).
Local Notation "f @ p" := (f, p%expression, Int 0) (at level 60).
Local Notation "a == b" := (Is a Equal b) (at level 70).
Local Notation "a >> b" := (Is a Above b) (at level 70).
Local Notation "a >>= b" := (Is a AtLeast b) (at level 70).

Definition exp_0 := law [Exp @ Int 0] [] [Var 3 == Int 1].
Lemma exp_0_ok : valid exp_0.
Proof. in_reals. apply Rtrigo_def.exp_0. Qed.

Definition exp_of_a_sum := law [Exp @ X + Y; Exp @ X; Exp @ Y] [] [Var 3 == Var 4 * Var 5].
Lemma exp_of_a_sum_ok : valid exp_of_a_sum.
Proof. in_reals. apply exp_plus. Qed.

Definition exp_of_log := law [Log @ X; Exp @ Var 3] [X >> Int 0] [Var 4 == X].
Lemma exp_of_log_ok : valid exp_of_log.
Proof. in_reals. apply exp_ln. Qed.

Definition log_of_exp := law [Exp @ X; Log @ Var 3] [] [Var 4 == X].
Lemma log_of_exp_ok : valid log_of_exp.
Proof. in_reals. apply ln_exp. Qed.

Definition log_1 := law [Log @ Int 1] [] [Var 3 == Int 0].
Lemma log_1_ok : valid log_1.
Proof. in_reals. apply ln_1. Qed.

Definition log_of_a_product := law [Log @ X * Y; Log @ X; Log @ Y] [X >> Int 0; Y >> Int 0] [Var 3 == Var 4 + Var 5].
Lemma log_of_a_product_ok : valid log_of_a_product.
Proof. in_reals. apply ln_mult. Qed.

Definition power := law [(Power, X, Y); Log @ X; Exp @ Y * Var 4] [X >> Int 0] [Var 3 == Var 5].
Lemma power_ok : valid power.
Proof. in_reals. unfold real_power. now destruct (Rlt_dec _ _). Qed.

Definition power_of_0 := law [(Power, Int 0, Y)] [Y >> Int 0] [Var 3 == Int 0].
Lemma power_of_0_ok : valid power_of_0.
Proof. in_reals. unfold real_power. destruct (Rlt_dec _ _); lra. Qed.

Definition rational_power (k n : positive) :=
  law [Radical (Pos.to_nat n) @ X; (Power, X, Div (Int (Zpos k)) n)] [X >>= Int 0]
    [Pow (Var 3) (Pos.to_nat k) == Var 4].
Lemma rational_power_ok k n : valid (rational_power k n).
Proof.
  in_reals. intro H. rewrite radical_inside by (cbn; now destruct (Nat.even _)). unfold real_root, real_power.
  destruct (Rlt_dec 0 _); [|destruct (Rlt_dec _ 0); [lra | apply pow_i, Pos2Nat.is_pos]].
  rewrite <- Rpower_pow, Rpower_mult, !INR_IZR_INZ, !positive_nat_Z by apply exp_pos. f_equal. lra.
Qed.

Definition pythagoras := law [Sin @ X; Cos @ X] [] [Var 3 * Var 3 + Var 4 * Var 4 == Int 1].
Lemma pythagoras_ok : valid pythagoras.
Proof. in_reals. apply sin2_cos2. Qed.

Definition angle_0 := law [Sin @ Int 0; Cos @ Int 0] [] [Var 3 == Int 0; Var 4 == Int 1].
Lemma angle_0_ok : valid angle_0.
Proof. in_reals. auto using sin_0, cos_0. Qed.

Definition angle_pi_6 := law [Pi @ Int 0; Sin @ Var 3 / 6; Cos @ Var 3 / 6; Radical 2 @ Int 3] []
  [Var 4 * Int 2 == Int 1; Var 5 * Int 2 == Var 6].
Lemma angle_pi_6_ok : valid angle_pi_6.
Proof. in_reals. rewrite sin_PI6, cos_PI6, radical_2. lra. Qed.

Definition angle_pi_4 := law [Pi @ Int 0; Sin @ Var 3 / 4; Radical 2 @ Int 2; Cos @ Var 3 / 4] []
  [Var 4 * Int 2 == Var 5; Var 6 * Int 2 == Var 5].
Lemma angle_pi_4_ok : valid angle_pi_4.
Proof.
  in_reals. rewrite sin_PI4, cos_PI4, radical_2. rewrite <- (sqrt_sqrt 2) at 2 5 by lra.
  split; field; apply sqrt2_neq_0.
Qed.

Definition angle_pi_2 := law [Pi @ Int 0; Sin @ Var 3 / 2; Cos @ Var 3 / 2] [] [Var 4 == Int 1; Var 5 == Int 0].
Lemma angle_pi_2_ok : valid angle_pi_2.
Proof. in_reals. auto using sin_PI2, cos_PI2. Qed.

Definition negative_angle := law [Sin @ - X; Sin @ X; Cos @ - X; Cos @ X] [] [Var 3 == - Var 4; Var 5 == Var 6].
Lemma negative_angle_ok : valid negative_angle.
Proof. in_reals. auto using sin_neg, cos_neg. Qed.

Definition sum_of_angles := law [Sin @ X + Y; Sin @ X; Cos @ Y; Cos @ X; Sin @ Y; Cos @ X + Y] []
  [Var 3 == Var 4 * Var 5 + Var 6 * Var 7; Var 8 == Var 6 * Var 5 - Var 4 * Var 7].
Lemma sum_of_angles_ok : valid sum_of_angles.
Proof. in_reals. auto using sin_plus, cos_plus. Qed.

Definition sign_of_sin := law [Pi @ Int 0; Sin @ X] [X >> Int 0; Var 3 >> X] [Var 4 >> Int 0].
Lemma sign_of_sin_ok : valid sign_of_sin.
Proof. in_reals. apply sin_gt_0. Qed.

Definition atan := law [Atan @ X; Sin @ Var 3; Cos @ Var 3] [] [Var 4 == X * Var 5; Var 5 >> Int 0].
Lemma atan_ok : valid atan.
Proof.
  in_reals. split; [rewrite sin_atan, cos_atan; lra|].
  generalize (atan_bound (x 1%positive)). intro. apply cos_gt_0; lra.
Qed.

Definition range_of_atan := law [Atan @ X; Pi @ Int 0] [] [Var 3 >> - Var 4 / 2; Var 4 / 2 >> Var 3].
Lemma range_of_atan_ok : valid range_of_atan.
Proof. in_reals. apply atan_bound. Qed.

Definition atan_of_a_negative := law [Atan @ - X; Atan @ X] [] [Var 3 == - Var 4].
Lemma atan_of_a_negative_ok : valid atan_of_a_negative.
Proof. in_reals. apply atan_opp. Qed.

Definition atan_of_a_reciprocal :=
  law [Atan @ X; Atan @ Y; Pi @ Int 0] [X >> Int 0; X * Y == Int 1] [Var 3 + Var 4 == Var 5 / 2].
Lemma atan_of_a_reciprocal_ok : valid atan_of_a_reciprocal.
Proof.
  in_reals. intros P E. replace (x 2%positive) with (/ x 1%positive); [rewrite atan_inv; lra|].
  apply (Rmult_eq_reg_l (x 1%positive)); [rewrite Rinv_r|]; lra.
Qed.

Definition atan_0 := law [Atan @ Int 0] [] [Var 3 == Int 0].
Lemma atan_0_ok : valid atan_0.
Proof. in_reals. apply Ratan.atan_0. Qed.

Definition atan_1 := law [Atan @ Int 1; Pi @ Int 0] [] [Var 3 == Var 4 / 4].
Lemma atan_1_ok : valid atan_1.
Proof. in_reals. apply Ratan.atan_1. Qed.

Definition asin :=
  law [Asin @ X; Sin @ Var 3; Cos @ Var 3] [X >>= Int (-1); - X >>= Int (-1)] [Var 4 == X; Var 5 >>= Int 0].
Lemma asin_ok : valid asin.
Proof. in_reals. intros. rewrite sin_asin, cos_asin by lra. auto using Rle_ge, sqrt_pos. Qed.

Definition asin_of_a_negative := law [Asin @ - X; Asin @ X] [] [Var 3 == - Var 4].
Lemma asin_of_a_negative_ok : valid asin_of_a_negative.
Proof. in_reals. apply asin_opp. Qed.

Definition asin_0 := law [Asin @ Int 0] [] [Var 3 == Int 0].
Lemma asin_0_ok : valid asin_0.
Proof. in_reals. apply Ratan.asin_0. Qed.

Definition asin_1 := law [Asin @ Int 1; Pi @ Int 0; Asin @ - Int 1] [] [Var 3 == Var 4 / 2; Var 5 == - Var 4 / 2].
Lemma asin_1_ok : valid asin_1.
Proof. in_reals. rewrite asin_opp, Ratan.asin_1. lra. Qed.

Definition acos := law [Acos @ X; Pi @ Int 0; Asin @ X] [X >>= Int (-1); - X >>= Int (-1)] [Var 3 == Var 4 / 2 - Var 5].
Lemma acos_ok : valid acos.
Proof. in_reals. intros. apply acos_asin. lra. Qed.

Definition of_equals (f : kind) := law [f @ X; f @ Y] [X == Y] [Var 3 == Var 4].
Lemma of_equals_ok f : valid (of_equals f).
Proof. now in_reals. Qed.
End Laws.
