(* The slope and the curvature of each function of one operand, and what they tell of its distance from a line. *)
From Coquelicot Require Coquelicot.

Module Shapes.
Import Coquelicot.Coquelicot.

(* The interior of the domain, and there the first two derivatives. *)
Definition smooth (f : kind) (p : R) : Prop :=
  match f with Exp | Sin | Cos | Atan => True | Log | Power => 0 < p | Asin | Acos => -1 < p < 1 | _ => False end.
Definition has_shape (f : kind) : bool :=
  match f with Exp | Sin | Cos | Atan | Log | Power | Asin | Acos => true | _ => false end.

Definition slope (f : kind) (q p : R) : R :=
  match f with
  | Exp => exp p | Log => 1 / p | Power => q * (exp (q * ln p) / p)
  | Sin => cos p | Cos => - sin p | Atan => 1 / (1 + p ^ 2)
  | Asin => 1 / sqrt (1 - p ^ 2) | _ => - (1 / sqrt (1 - p ^ 2))
  end.

Definition curvature (f : kind) (q p : R) : R :=
  match f with
  | Exp => exp p | Log => - (1 / p) ^ 2 | Power => q * (q - 1) * (exp (q * ln p) / p ^ 2)
  | Sin => - sin p | Cos => - cos p | Atan => - p * (2 / (1 + p ^ 2) ^ 2)
  | Asin => p * (1 / sqrt (1 - p ^ 2) ^ 3) | _ => - p * (1 / sqrt (1 - p ^ 2) ^ 3)
  end.

Lemma slope_ok f q p : smooth f p -> derivable_pt_lim (fun r => call f r q) p (slope f q p).
Proof.
  intro S. eapply slope_is;
    [apply (call_slope f id (fun _ => q)), derivable_pt_lim_const; [|apply derivable_pt_lim_id]|];
    destruct f; try easy; cbn [first_slope slope pow]; unfold id; rewrite ?Rmult_1_r; try ring.
  unfold real_power, Rpower. destruct (Rlt_dec 0 p); [lra | easy].
Qed.

Lemma curvature_ok f q p : smooth f p -> derivable_pt_lim (slope f q) p (curvature f q p).
Proof.
  intro S. apply is_derive_Reals. assert (P : -1 < p < 1 -> 0 < sqrt (1 - p ^ 2)) by (intro; apply sqrt_lt_R0; nra).
  destruct f; unfold slope, curvature; cbn [smooth] in S; try easy; try specialize (P S); auto_derive;
    change (1 + - (p * (p * 1))) with (1 - p ^ 2); repeat split; try field; nra.
Qed.

Lemma power_continuous q : 0 < q -> continuity_pt (fun r => real_power r q) 0.
Proof.
  intros Q e E. exists (Rpower e (/ q)). split; [apply exp_pos|]. intros r [_ H]. cbn in *.
  unfold R_dist, real_power in *.
  destruct (Rlt_dec 0 0), (Rlt_dec 0 r); try lra; rewrite Rminus_0_r in *; [|now rewrite Rabs_R0].
  rewrite Rabs_pos_eq in * by (try lra; left; apply exp_pos).
  rewrite <- (Rpower_1 e), <- (Rinv_l q), <- Rpower_mult by lra. now apply Rlt_Rpower_l.
Qed.

Lemma continuous_in_domain f q p : has_shape f = true -> in_domain f p q -> continuity_pt (fun r => call f r q) p.
Proof.
  intros F D. assert (C : continuous_at f p q -> continuity_pt (fun r => call f r q) p).
  { intro C. apply (call_continuous f id (fun _ => q) _ C); reg. }
  destruct f; try discriminate F; try now apply C. destruct D as [[P | ->] Q]; [auto | apply power_continuous; lra].
Qed.

(* An interval that is shorter than pi holds a zero of sin only at a change of sign. *)
Lemma sine_between u r v : u <= r <= v -> v - u < PI -> forall s t, 0 <= s * sin (t + u) -> 0 <= s * sin (t + v) ->
  0 <= s * sin (t + r).
Proof.
  intros R L s t U V. destruct (Req_dec u r) as [<-|N]; [easy|].
  assert (E : sin (t + r) * sin (v - u) = sin (t + u) * sin (v - r) + sin (t + v) * sin (r - u))
    by (rewrite !sin_plus, !sin_minus; ring).
  assert (0 < sin (v - u)) by (apply sin_gt_0; lra). apply (Rmult_le_reg_r (sin (v - u))); [easy|].
  rewrite Rmult_0_l, Rmult_assoc, E, Rmult_plus_distr_l, <- !Rmult_assoc.
  apply Rplus_le_le_0_compat; (apply Rmult_le_pos; [easy | apply sin_ge_0; lra]).
Qed.

Section Excess.
Variables (f : kind) (q a b c : R).
Hypothesis F : has_shape f = true.
Definition excess p := a * call f p q + b * p + c.
Definition rate p := a * slope f q p + b.

Lemma excess_difference u v : in_domain f u q -> in_domain f v q -> u < v ->
  exists w, u < w < v /\ smooth f w /\ excess v - excess u = rate w * (v - u).
Proof.
  intros U V H. assert (S : forall r, u < r < v -> smooth f r) by (intro; destruct f; cbn in *; try easy; lra).
  destruct (lagrange (fun r => call f r q) (slope f q) u v H) as [w [W E]]; auto using slope_ok, continuous_in_domain.
  exists w. repeat split; try easy; auto. unfold excess, rate. nra.
Qed.

Lemma rate_rises s u v : smooth f u -> smooth f v -> u < v ->
  (forall w, u <= w <= v -> smooth f w -> 0 <= s * (a * curvature f q w)) -> s * rate u <= s * rate v.
Proof.
  intros U V H K. assert (S : forall r, u <= r <= v -> smooth f r) by (intro; destruct f; cbn in *; try easy; lra).
  destruct (MVT_cor2 (slope f q) (curvature f q) u v H) as [w [E W]]; [auto using curvature_ok|].
  assert (B : u <= w <= v) by lra. specialize (K w B (S w B)). unfold rate.
  replace (slope f q v) with (slope f q u + curvature f q w * (v - u)) by lra. nra.
Qed.
End Excess.
End Shapes.
