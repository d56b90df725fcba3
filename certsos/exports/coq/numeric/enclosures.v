(* An enclosure of each function over intervals. *)

Module Enclosures.
Export Intervals.

(* Shows that an expression lies in the interval that is computed in the same way. *)
Ltac enclosed_by more :=
  repeat first [ assumption | apply whole_ok | apply exactly_ok | apply enclose_pi_ok | more
    | simple apply minus_ok | simple apply plus_ok | simple apply over_ok | simple apply times_ok
    | simple apply negated_ok | simple apply enclose_sqrt_ok | simple apply enclose_exp_ok | simple apply enclose_ln_ok
    | simple apply enclose_atan_ok | simple apply meet_ok | apply (raised_ok _ _ 2) ].
Ltac enclosed := enclosed_by fail.

Definition clamp (r : R) : R := Rmax (-1) (- Rmax (-1) (- r)).

Lemma clamp_ok r : -1 <= clamp r <= 1 /\ asin (clamp r) = asin r.
Proof.
  unfold clamp, Rmax. destruct (Rle_dec (-1) (- r)); destruct (Rle_dec _ _); (split; [lra|]);
    rewrite ?Ropp_involutive; try easy; unfold asin; repeat destruct (Rle_dec _ _); lra.
Qed.

Lemma asin_increasing r s : r <= s -> asin r <= asin s.
Proof.
  intro H. destruct (clamp_ok r) as [A <-], (clamp_ok s) as [B <-].
  apply sin_incr_0; try apply asin_bound. rewrite !sin_asin by easy.
  unfold clamp, Rmax. destruct (Rle_dec (-1) (- r)), (Rle_dec (-1) (- s)); repeat destruct (Rle_dec _ _); lra.
Qed.

(* This form holds at the ends of the domain too. *)
Lemma asin_half_angle r : -1 <= r <= 1 -> asin r = 2 * atan (r / (1 + sqrt (1 - r ^ 2))).
Proof.
  intro H. rewrite <- Rsqr_pow2, <- cos_asin by easy. rewrite <- (sin_asin r H) at 2.
  generalize (asin_bound r) PI_RGT_0. replace (asin r) with (2 * (asin r / 2)) by field. generalize (asin r / 2).
  intros t T P. assert (0 < cos t) by (apply cos_gt_0; lra).
  rewrite sin_2a, cos_2a_cos. replace (_ / (1 + _)) with (tan t) by (unfold tan; field; nra).
  now rewrite atan_tan by lra.
Qed.

Lemma radical_as_power n r :
  radical n r = if Nat.even n then real_power r (/ INR n) else real_power r (/ INR n) - real_power (- r) (/ INR n).
Proof.
  unfold radical, real_root, real_power, Rmax.
  destruct (Nat.even n); try destruct (Rle_dec 0 r); repeat destruct (Rlt_dec _ _); lra.
Qed.

Lemma periodic r k : sin (r - 2 * PI * IZR k) = sin r /\ cos (r - 2 * PI * IZR k) = cos r.
Proof.
  rewrite sin_minus, cos_minus. replace (2 * PI * IZR k) with (2 * (IZR k * PI)) by ring.
  rewrite sin_2a, cos_2a_sin, (sin_eq_0_1 (IZR k * PI)) by eauto. lra.
Qed.

Section Arithmetic.
Context {A : arithmetic}.

Definition is_negative a := is_positive (negated a).
Definition is_nonpositive a := is_nonnegative (negated a).
Definition highest a := negated (lowest (negated a)).
Definition enclose_rational (r : rational) :=
  match r with (n, xH) => exactly n | (n, d) => over (exactly n) (exactly (Zpos d)) end.

Lemma is_negative_ok x a : within x a -> is_negative a = true -> x < 0.
Proof. intros X%negated_ok H%(is_positive_ok _ _ X). lra. Qed.

Lemma is_nonpositive_ok x a : within x a -> is_nonpositive a = true -> x <= 0.
Proof. intros X%negated_ok H%(is_nonnegative_ok _ _ X). lra. Qed.

Lemma within_eq x y a : within x a -> x = y -> within y a.
Proof. now intros H <-. Qed.

Lemma highest_ok x a : within x a -> exists y, within y (highest a) /\ within y a /\ x <= y.
Proof.
  intros [y [Y%negated_ok [N%negated_back H]]]%negated_ok%lowest_ok. exists (- y). repeat split; [easy .. | lra].
Qed.

Lemma hull_between x y z a b : within x a -> within z b -> x <= y <= z \/ z <= y <= x -> within y (hull a b).
Proof. intros X Z [H|H]; eapply connected; try exact H; apply hull_ok; auto. Qed.

Lemma enclose_rational_ok r : within (rvalue r) (enclose_rational r).
Proof.
  destruct r as [n []]; unfold rvalue; cbn [fst snd enclose_rational]; enclosed.
  apply (within_eq (IZR n)); [enclosed | field].
Qed.

Definition enclose_max a b := meet (hull a b) (meet (upwards a) (upwards b)).

Lemma enclose_max_ok x y a b : within x a -> within y b -> within (Rmax x y) (enclose_max a b).
Proof.
  intros X Y. repeat apply meet_ok; eauto using upwards_ok, Rmax_l, Rmax_r. apply Rmax_case; auto using hull_ok.
Qed.

Definition enclose_power a b :=
  if is_positive a then enclose_exp (times b (enclose_ln a))
  else if is_nonpositive a then exactly 0
  else if is_nonnegative b then hull (exactly 0) (enclose_exp (times b (enclose_ln (highest a))))
  else upwards (exactly 0).

Lemma enclose_power_ok x y a b : within x a -> within y b -> within (real_power x y) (enclose_power a b).
Proof.
  intros X Y. unfold enclose_power, real_power. generalize (is_positive_ok _ _ X) (is_nonpositive_ok _ _ X).
  destruct (is_positive a); [|destruct (is_nonpositive a)]; intros P N.
  - destruct (Rlt_dec 0 x); [unfold Rpower; enclosed | tauto].
  - specialize (N eq_refl). destruct (Rlt_dec 0 x); [lra | enclosed].
  - destruct (is_nonnegative b) eqn:B; [apply (is_nonnegative_ok _ _ Y) in B|].
    2: { apply (upwards_ok 0); [enclosed | destruct (Rlt_dec 0 x); [left; apply exp_pos | lra]]. }
    destruct (Rlt_dec 0 x); [|apply hull_ok; left; enclosed]. destruct (highest_ok _ _ X) as [z [Z [_ H]]].
    apply (hull_between 0 _ (Rpower z y)); [enclosed | unfold Rpower; enclosed |].
    left. split; [left; apply exp_pos | apply Rle_Rpower_l; lra].
Qed.

Definition enclose_radical (n : nat) a :=
  if Nat.eqb n 2 then enclose_sqrt a else
  let b := over (exactly 1) (exactly (Z.of_nat n)) in
  if Nat.even n then enclose_power a b else minus (enclose_power a b) (enclose_power (negated a) b).

Lemma enclose_radical_ok n x a : within x a -> within (radical n x) (enclose_radical n a).
Proof.
  intro X. unfold enclose_radical. destruct (Nat.eqb_spec n 2) as [->|_]; [rewrite radical_2; enclosed|].
  rewrite radical_as_power, INR_IZR_INZ, <- (Rmult_1_l (/ _)). fold (1 / IZR (Z.of_nat n)).
  destruct (Nat.even n); enclosed_by ltac:(simple apply enclose_power_ok).
Qed.

Definition clamped a := enclose_max (exactly (-1)) (negated (enclose_max (exactly (-1)) (negated a))).
Definition asin_at a :=
  let c := clamped a in
  times (exactly 2) (enclose_atan (over c (plus (exactly 1) (enclose_sqrt (minus (exactly 1) (raised c 2)))))).
Definition enclose_asin a := hull (asin_at (lowest (clamped a))) (asin_at (highest (clamped a))).

Lemma enclose_asin_ok x a : within x a -> within (asin x) (enclose_asin a).
Proof.
  assert (K : forall y b, within y b -> within (clamp y) (clamped b)).
  { intros. unfold clamp, clamped. enclosed_by ltac:(simple apply enclose_max_ok). }
  assert (P : forall y b, within y b -> within (asin y) (asin_at b)).
  { intros y b Y%K. destruct (clamp_ok y) as [C <-]. rewrite asin_half_angle by easy. unfold asin_at. enclosed. }
  intro X. apply K in X. destruct (clamp_ok x) as [_ <-].
  destruct (lowest_ok _ _ X) as [u [U%P [_ ?]]], (highest_ok _ _ X) as [v [V%P [_ ?]]].
  apply (hull_between _ _ _ _ _ U V). auto using asin_increasing.
Qed.

(* The library's sine and cosine are tight only within one period of 0. *)
Definition reduced a :=
  if is_positive (minus (exactly 4) (magnitude a)) then a else
  let period := times (exactly 2) (enclose_pi tt) in
  minus a (times period (enclose_floor (middle (plus (over a period) (over (exactly 1) (exactly 2)))))).

Lemma reduced_ok x a : within x a -> exists y, within y (reduced a) /\ sin y = sin x /\ cos y = cos x.
Proof.
  intro X. unfold reduced. destruct (is_positive _); [eauto|]. cbv zeta. set (turns := plus _ _).
  destruct (middle_ok turns) as [t T%enclose_floor_ok].
  exists (x - 2 * PI * IZR (Int_part t)). split; [enclosed | apply periodic].
Qed.

Definition enclose (f : kind) (a b : interval) : interval :=
  match f with
  | Ratio => over a b | Radical n => enclose_radical n a | Greater => enclose_max a b
  | Exp => enclose_exp a | Log => enclose_ln a | Power => enclose_power a b
  | Sin => enclose_sin (reduced a) | Cos => enclose_cos (reduced a) | Atan => enclose_atan a
  | Asin => enclose_asin a | Acos => minus (over (enclose_pi tt) (exactly 2)) (enclose_asin a)
  | Pi => enclose_pi tt | Floor => enclose_floor a
  end.

Lemma enclose_ok f x y a b : within x a -> within y b -> within (call f x y) (enclose f a b).
Proof.
  intros X Y. destruct (reduced_ok _ _ X) as [z [Z [S C]]].
  destruct f; cbn [call enclose]; rewrite <- ?acos_by_asin, <- ?S, <- ?C; unfold floor; enclosed;
    auto using enclose_radical_ok, enclose_max_ok, enclose_power_ok, enclose_sin_ok, enclose_cos_ok, enclose_asin_ok,
      enclose_floor_ok.
Qed.
End Arithmetic.
End Enclosures.
