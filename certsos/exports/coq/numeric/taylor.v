(* Taylor's theorem, and the derivatives of every order of the functions that Taylor models are composed with. *)
From Coquelicot Require Coquelicot.
From Interval Require Taylor.

Module Expansions.
Import Coquelicot.Coquelicot.

Definition family := nat -> R -> R.
Definition are_derivatives (D : family) (y : R) := forall k, is_derive (D k) y (D (S k) y).
Definition lies (u y v : R) := u <= y <= v \/ v <= y <= u.

Fixpoint factorial (n : nat) : Z := match n with O => 1 | S k => Z.of_nat n * factorial k end.

Lemma factorial_ok n : IZR (factorial n) = INR (Factorial.fact n).
Proof.
  induction n as [|n IH]; [easy|]. cbn [factorial]. now rewrite fact_simpl, mult_INR, mult_IZR, IH, <- INR_IZR_INZ.
Qed.

(* The first n terms of the series at c. *)
Fixpoint taylor (D : family) (c : R) (n : nat) (y : R) : R :=
  match n with O => 0 | S k => taylor D c k y + D k c / IZR (factorial k) * (y - c) ^ k end.

Lemma taylor_centre D c n : taylor D c (S n) c = D O c.
Proof. induction n as [|n IH]; [cbn; field|]. cbn [taylor pow] in *. rewrite IH. ring. Qed.

Lemma taylor_slope D c n y : is_derive (taylor D c (S n)) y (taylor (fun k => D (S k)) c n y).
Proof.
  induction n as [|n IH]; [cbn; now auto_derive|].
  apply (is_derive_plus (taylor D c (S n)) _ _ _ _ IH). rewrite !factorial_ok, fact_simpl, mult_INR.
  generalize (INR_fact_neq_0 n) (not_0_INR (S n)). set (m := INR (S n)). intros. auto_derive; [easy|].
  change (match n with O => 1 | S _ => INR n + 1 end) with m. unfold Rminus. field. auto.
Qed.

Lemma lagrange_remainder D c n y : (forall t, lies c t y -> are_derivatives D t) ->
  exists t, lies c t y /\ D O y - taylor D c n y = D n t / IZR (factorial n) * (y - c) ^ n.
Proof.
  unfold lies. intro H. destruct n as [|n]; [exists y; split; [lra | cbn; field]|].
  destruct (Req_dec c y) as [<-|N]; [exists c; rewrite taylor_centre; split; [lra | cbn [pow]; ring]|].
  destruct (Taylor.Cor_Taylor_Lagrange (Rmin c y) (Rmax c y) n D) with (x0 := c) (x := y) as [t [E T]];
    auto using Rmin_l, Rmin_r, Rmax_l, Rmax_r.
  - intros k t _ T. apply is_derive_Reals, H. revert T. apply Rmin_case; apply Rmax_case; lra.
  - exists t. split; [specialize (T N); lra|]. rewrite factorial_ok, <- E. f_equal. clear.
    induction n as [|n IH]; [cbn; field|]. cbn [sum_f_R0]. now rewrite <- IH, <- factorial_ok.
Qed.

(* If the next derivative keeps its sign, then the remainder is monotone on each side of the centre. *)
Lemma monotone_remainder D c n y e : lies c y e -> (forall t, lies c t e -> are_derivatives D t) ->
  (forall s t, lies c s e -> lies c t e -> 0 <= D (S n) s * D (S n) t) ->
  lies 0 (D O y - taylor D c (S n) y) (D O e - taylor D c (S n) e).
Proof.
  intros Y H K. pose (r t := D O t - taylor D c (S n) t).
  assert (M : forall u v, lies c u e -> lies c v e -> exists w t, lies c w e /\ lies c t e /\
    r v - r u = D (S n) t / IZR (factorial n) * (w - c) ^ n * (v - u)).
  { intros u v U V. assert (I : forall w, Rmin u v <= w <= Rmax u v -> lies c w e).
    { intro. unfold lies in *. apply Rmin_case; apply Rmax_case; lra. }
    assert (R : forall w, lies c w e -> is_derive r w (D 1%nat w - taylor (fun k => D (S k)) c n w)).
    { intros w W. exact (is_derive_minus _ _ _ _ _ (H w W O) (taylor_slope D c n w)). }
    destruct (MVT_gen r u v (fun w => D 1%nat w - taylor (fun k => D (S k)) c n w)) as [w [W%I ->]].
    - intros w W. apply R, I. lra.
    - intros w W%I%R%is_derive_Reals. apply derivable_continuous_pt. eexists. exact W.
    - destruct (lagrange_remainder (fun k => D (S k)) c n w) as [t [T ->]].
      + intros t T k. apply H. unfold lies in *. lra.
      + exists w, t. unfold lies in *. repeat split; lra. }
  destruct (M c y) as [u [s [U [N E]]]], (M y e) as [v [t [V [T F]]]]; try (unfold lies in *; lra).
  assert (P : 0 <= (r y - r c) * (r e - r y)).
  { rewrite E, F. replace (_ * _) with
      (D (S n) s * D (S n) t * Rsqr (/ IZR (factorial n)) * ((u - c) * (v - c)) ^ n * ((y - c) * (e - y)))
      by (rewrite Rpow_mult_distr; unfold Rsqr, Rdiv; ring).
    unfold lies in Y, U, V. apply Rmult_le_pos; [|nra]. apply Rmult_le_pos; [|apply pow_le; nra].
    apply Rmult_le_pos; auto using Rle_0_sqr. }
  assert (Z : r c = 0) by (unfold r; rewrite taylor_centre; ring). change (lies 0 (r y) (r e)). rewrite Z in P.
  unfold lies. destruct (Rtotal_order (r y) 0) as [?|[?|?]]; [right; nra | lra | left; nra].
Qed.

Definition exponential : family := fun _ => exp.
Fixpoint wave (k : nat) (y : R) : R := match k with O => sin y | 1%nat => cos y | S (S j) => - wave j y end.
Fixpoint falling (q : R) (k : nat) : R := match k with O => 1 | S j => falling q j * (q - INR j) end.
Definition powers (q : R) : family := fun k y => falling q k * Rpower y q / y ^ k.
Definition logarithm : family := fun k => match k with O => ln | S j => powers (-1) j end.
Definition arctangent : family := fun k y =>
  match k with O => atan y | S j => IZR (factorial j) * wave k (INR k * atan y) * (1 / sqrt (1 + y ^ 2)) ^ k end.

Lemma exponential_ok y : are_derivatives exponential y.
Proof. intro k. apply is_derive_exp. Qed.

Lemma wave_closed k y : wave k y = sin (y + INR k * (PI / 2)).
Proof.
  revert k. fix IH 1.
  intros [|[|k]]; cbn [wave]; [|rewrite cos_sin|rewrite IH, <- neg_sin, !S_INR]; f_equal; cbn; field.
Qed.

Lemma wave_ok y : are_derivatives wave y.
Proof.
  intro k. eapply is_derive_ext; [intro; symmetry; apply wave_closed|]. auto_derive; [easy|].
  rewrite wave_closed, S_INR, cos_sin, Rmult_1_l. f_equal. field.
Qed.

Lemma powers_ok q y : 0 < y -> are_derivatives (powers q) y.
Proof.
  intros Y k. unfold powers, Rpower. generalize (pow_lt y k Y). intro P. auto_derive; [lra|].
  destruct k; cbn [falling pred pow] in *; [cbn|]; field; nra.
Qed.

Lemma reciprocal y : 0 < y -> Rpower y (-1) = 1 / y.
Proof. intro Y. replace (-1) with (- (1)) by ring. rewrite Rpower_Ropp, Rpower_1 by easy. field. lra. Qed.

Lemma logarithm_ok y : 0 < y -> are_derivatives logarithm y.
Proof.
  intros Y [|k]; [|now apply powers_ok]. unfold logarithm, powers. rewrite reciprocal by easy.
  auto_derive; [easy | cbn; field; lra].
Qed.

Lemma arctangent_ok y : are_derivatives arctangent y.
Proof.
  assert (C : forall t, 1 / sqrt (1 + t ^ 2) = cos (atan t)) by (intro; now rewrite cos_atan, Rsqr_pow2).
  assert (E : sin (atan y) = y * cos (atan y)) by (rewrite sin_atan, cos_atan; unfold Rdiv; ring).
  assert (Q : / (1 + y * (y * 1)) = cos (atan y) ^ 2).
  { generalize (sin2_cos2 (atan y)). rewrite E. unfold Rsqr. intro. apply (Rmult_eq_reg_l (1 + y * (y * 1))); [|nra].
    rewrite Rinv_r; nra. }
  intros [|k]; unfold arctangent; rewrite C.
  - auto_derive; [easy|]. rewrite Q. cbn. rewrite !Rmult_1_l. ring.
  - eapply is_derive_ext; [intro; symmetry; rewrite C, wave_closed; reflexivity|]. rewrite wave_closed, (S_INR (S k)).
    cbn [factorial]. rewrite mult_IZR, <- INR_IZR_INZ. set (m := INR (S k)). auto_derive; [easy|].
    change (match k with O => 1 | S _ => INR k + 1 end) with m.
    replace ((m + 1) * atan y + _) with (PI / 2 + (m * atan y + m * (PI / 2) + atan y)) by ring.
    rewrite <- cos_sin, (cos_plus _ (atan y)), Q. cbn [pow]. ring.
Qed.
End Expansions.
