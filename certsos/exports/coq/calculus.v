(* Where each function is continuous, where it is smooth, and its derivatives. *)

Definition smooth_at (f : kind) (p q : R) : Prop :=
  match f with
  | Radical O | Greater | Floor => False
  | Ratio => q <> 0
  | Radical n => if Nat.even n then p > 0 else p <> 0
  | Log | Power => p > 0
  | Asin | Acos => -1 < p < 1
  | _ => True
  end.

Definition continuous_at (f : kind) (p q : R) : Prop :=
  match f with Radical (S _) | Asin | Acos => True | _ => smooth_at f p q end.

Definition first_slope (f : kind) (p q : R) : R :=
  match f with
  | Ratio => 1 / q
  | Radical n => radical n p * (1 / p) / INR n
  | Exp => exp p | Log => 1 / p | Power => real_power p q * q * (1 / p)
  | Sin => cos p | Cos => - sin p | Atan => 1 / (1 + p * p)
  | Asin => 1 / sqrt (1 - p * p) | Acos => - (1 / sqrt (1 - p * p))
  | _ => 0
  end.

Definition second_slope (f : kind) (p q : R) : R :=
  match f with Ratio => - (p / q) * (1 / q) | Power => real_power p q * ln p | _ => 0 end.

Lemma slope_is u t k l : derivable_pt_lim u t k -> k = l -> derivable_pt_lim u t l.
Proof. now intros H <-. Qed.

Lemma slope_continuous u t l : derivable_pt_lim u t l -> continuity_pt u t.
Proof. intro H. apply derivable_continuous_pt. now exists l. Qed.

Lemma continuous_same u v t : (forall s, u s = v s) -> continuity_pt u t -> continuity_pt v t.
Proof. intro E. apply (continuity_pt_locally_ext _ _ 1); [lra | auto]. Qed.

Lemma continuous_near u t :
  (forall e, 0 < e -> exists d, 0 < d /\ forall s, - d < s - t < d -> - e < u s - u t < e) -> continuity_pt u t.
Proof.
  intros H e [d [D N]]%H. exists d. split; [exact D|]. intros s [_ S%Rabs_def2]. apply Rabs_def1; now apply N.
Qed.

Lemma root_slope_above n p : 0 < p ->
  derivable_pt_lim (fun r => Rpower r (/ INR n)) p (Rpower p (/ INR n) * (1 / p) / INR n).
Proof.
  intro P. apply (slope_is _ _ _ _ (derivable_pt_lim_power _ _ P)).
  unfold Rminus. rewrite Rpower_plus, Rpower_Ropp, Rpower_1; lra.
Qed.

Lemma root_slope n p : p <> 0 -> derivable_pt_lim (real_root n) p (real_root n p * (1 / p) / INR n).
Proof.
  intro N. unfold real_root at 2. destruct (Rlt_dec 0 p) as [P|P]; [|destruct (Rlt_dec p 0); [|lra]].
  - refine (derivable_pt_lim_locally_ext _ _ _ 0 (2 * p) _ _ _ (root_slope_above n p P)); [lra|].
    intros z Z. unfold real_root. destruct (Rlt_dec 0 z); lra.
  - apply (derivable_pt_lim_locally_ext (fun z => - Rpower (- z) (/ INR n)) _ _ (2 * p) 0); [lra | |].
    + intros z Z. unfold real_root. destruct (Rlt_dec 0 z), (Rlt_dec z 0); lra.
    + eapply slope_is.
      * apply derivable_pt_lim_opp, (derivable_pt_lim_comp Ropp (fun z => Rpower z (/ INR n))).
        { apply (derivable_pt_lim_opp id), derivable_pt_lim_id. }
        apply root_slope_above. lra.
      * unfold Rdiv. rewrite Rinv_opp. ring.
Qed.

Lemma root_continuous n p : n <> O -> continuity_pt (real_root n) p.
Proof.
  intro N. destruct (Req_dec p 0) as [->|P]; [|exact (slope_continuous _ _ _ (root_slope n p P))].
  apply continuous_near. intros e E. exists (Rpower e (INR n)). split; [apply exp_pos|].
  assert (B : forall s, 0 < s < Rpower e (INR n) -> 0 < Rpower s (/ INR n) < e).
  { intros s S. split; [apply exp_pos|]. eapply Rlt_le_trans; [apply Rlt_Rpower_l; [|exact S]|].
    - apply Rinv_0_lt_compat, lt_0_INR. lia.
    - rewrite Rpower_mult, Rinv_r, Rpower_1; auto using not_0_INR, Rle_refl. }
  intros s S. rewrite real_root_0. unfold real_root. generalize (B s) (B (- s)).
  destruct (Rlt_dec 0 s), (Rlt_dec s 0); lra.
Qed.

Lemma radical_slope n p : smooth_at (Radical n) p 0 -> derivable_pt_lim (radical n) p (first_slope (Radical n) p 0).
Proof.
  destruct n as [|k]; [easy|]. cbn [smooth_at first_slope]. unfold radical. destruct (Nat.even _); [|apply root_slope].
  intro P. rewrite Rmax_right by lra. apply (derivable_pt_lim_locally_ext (real_root (S k)) _ _ 0 (2 * p)); [lra | |].
  - intros z Z. now rewrite Rmax_right by lra.
  - apply root_slope. lra.
Qed.

Lemma radical_continuous n p : continuity_pt (radical (S n)) p.
Proof.
  unfold radical. destruct (Nat.even _); [apply (continuity_pt_comp (Rmax 0))|]; try now apply root_continuous.
  apply continuous_near. intros e E. exists e. split; [exact E|]. intro s.
  unfold Rmax. do 2 destruct (Rle_dec _ _); lra.
Qed.

Lemma asin_slope p : -1 < p < 1 -> derivable_pt_lim asin p (1 / sqrt (1 - p * p)).
Proof. intro P. exact (derive_pt_eq_1 _ _ _ _ (derive_pt_asin p P)). Qed.

Lemma sin_asin_clipped r : (r <= -1 /\ asin r = - (PI / 2)) \/ (1 <= r /\ asin r = PI / 2) \/ sin (asin r) = r.
Proof. generalize (sin_asin r). unfold asin. destruct (Rle_dec r (-1)), (Rle_dec 1 r); lra. Qed.

Lemma asin_from_below p e : 0 < e -> exists d, 0 < d /\ forall s, p - d < s -> asin p - e < asin s.
Proof.
  intro E. pose proof (asin_bound p). set (a := asin p - e). assert (a = asin p - e) by easy.
  destruct (Rlt_dec a (- (PI / 2))); [exists 1; split; [|intro s; generalize (asin_bound s)]; lra|].
  assert (S : sin a < sin (asin p)) by (apply sin_increasing_1; lra).
  exists (p - sin a). split.
  - generalize (SIN_bound (asin p)) (sin_asin_clipped p). lra.
  - intros s B. apply Rnot_le_lt. intro C. pose proof (asin_bound s).
    assert (sin (asin s) <= sin a) by (apply sin_incr_1; lra). generalize (SIN_bound a) (sin_asin_clipped s). lra.
Qed.

Lemma asin_continuous p : continuity_pt asin p.
Proof.
  apply continuous_near. intros e E.
  destruct (asin_from_below p e E) as (c & C & L), (asin_from_below (- p) e E) as (d & D & U).
  exists (Rmin c d). split; [now apply Rmin_pos|]. intros s S. generalize (L s) (U (- s)) (Rmin_l c d) (Rmin_r c d).
  rewrite !asin_opp. lra.
Qed.

Lemma acos_by_asin p : PI / 2 - asin p = acos p.
Proof. unfold acos, asin. destruct (Rle_dec p (-1)), (Rle_dec 1 p); lra. Qed.

(* A power is a product with this function, which is constant near a positive base. *)
Definition unit_step (p : R) : R := if Rlt_dec 0 p then 1 else 0.

Lemma power_by_step p q : unit_step p * exp (q * ln p) = real_power p q.
Proof. unfold unit_step, real_power, Rpower. destruct (Rlt_dec 0 p); lra. Qed.

Lemma unit_step_slope p : 0 < p -> derivable_pt_lim unit_step p 0.
Proof.
  intro P. refine (derivable_pt_lim_locally_ext _ _ _ 0 (2 * p) _ _ _ (derivable_pt_lim_const 1 p)); [lra|].
  intros z Z. unfold unit_step, fct_cte. destruct (Rlt_dec 0 z); lra.
Qed.

Lemma unary_slope f p q : smooth_at f p q ->
  match f with Ratio | Power => True | _ => derivable_pt_lim (fun r => call f r 0) p (first_slope f p 0) end.
Proof.
  destruct f; cbn [call first_slope]; intro H; try easy.
  - now apply radical_slope.
  - apply derivable_pt_lim_exp.
  - apply (slope_is _ _ _ _ (derivable_pt_lim_ln p H)). lra.
  - apply derivable_pt_lim_sin.
  - apply derivable_pt_lim_cos.
  - apply (slope_is _ _ _ _ (derivable_pt_lim_atan p)). field. nra.
  - now apply asin_slope.
  - apply (derivable_pt_lim_ext _ _ _ _ acos_by_asin).
    apply (slope_is _ _ _ _ (derivable_pt_lim_minus _ _ _ _ _ (derivable_pt_lim_const _ p) (asin_slope p H))). ring.
  - apply derivable_pt_lim_const.
Qed.

Lemma call_slope f u v t k l : smooth_at f (u t) (v t) -> derivable_pt_lim u t k -> derivable_pt_lim v t l ->
  derivable_pt_lim (fun s => call f (u s) (v s)) t (first_slope f (u t) (v t) * k + second_slope f (u t) (v t) * l).
Proof.
  intros H U V. pose proof (unary_slope _ _ _ H) as D.
  destruct f; try exact (False_ind _ H);
    try (apply (slope_is _ _ _ _ (derivable_pt_lim_comp _ _ _ _ _ U D)); cbn [first_slope second_slope]; ring).
  - apply (slope_is _ _ _ _ (derivable_pt_lim_div _ _ _ _ _ U V H)). cbn in *. unfold Rsqr. now field.
  - apply (derivable_pt_lim_ext _ _ _ _ (fun s => power_by_step (u s) (v s))).
    pose proof (derivable_pt_lim_comp _ _ _ _ _ U (derivable_pt_lim_ln _ H)) as L.
    pose proof (derivable_pt_lim_comp _ _ _ _ _ (derivable_pt_lim_mult _ _ _ _ _ V L) (derivable_pt_lim_exp _)) as E.
    pose proof (derivable_pt_lim_comp _ _ _ _ _ U (unit_step_slope _ H)) as S.
    apply (slope_is _ _ _ _ (derivable_pt_lim_mult _ _ _ _ _ S E)).
    cbn. rewrite <- power_by_step. unfold comp, mult_fct. lra.
Qed.

Lemma call_continuous f u v t : continuous_at f (u t) (v t) -> continuity_pt u t -> continuity_pt v t ->
  continuity_pt (fun s => call f (u s) (v s)) t.
Proof.
  intros H U V. pose proof (unary_slope f (u t) (v t)) as D.
  destruct f; try exact (False_ind _ H); try exact (continuity_pt_comp _ _ _ U (slope_continuous _ _ _ (D H)));
    cbn [call].
  - exact (continuity_pt_div _ _ _ U V H).
  - destruct n; [easy|]. exact (continuity_pt_comp _ _ _ U (radical_continuous _ _)).
  - exact (continuity_pt_comp _ _ _ U (asin_continuous _)).
  - apply (continuous_same _ _ _ (fun s => acos_by_asin (u s))), continuity_pt_minus; [now apply continuity_pt_const|].
    exact (continuity_pt_comp _ _ _ U (asin_continuous _)).
  - apply (continuous_same _ _ _ (fun s => power_by_step (u s) (v s))), continuity_pt_mult.
    + exact (continuity_pt_comp _ _ _ U (slope_continuous _ _ _ (unit_step_slope _ H))).
    + refine (continuity_pt_comp _ _ _ (continuity_pt_mult _ _ _ V _)
        (slope_continuous _ _ _ (derivable_pt_lim_exp _))).
      exact (continuity_pt_comp _ _ _ U (slope_continuous _ _ _ (derivable_pt_lim_ln _ H))).
Qed.

(* Lagrange's theorem, for a function that need not be smooth at the ends. *)
Lemma lagrange u k a b : a < b -> continuity_pt u a -> continuity_pt u b ->
  (forall t, a < t < b -> derivable_pt_lim u t (k t)) -> exists t, a < t < b /\ u b - u a = k t * (b - a).
Proof.
  intros L A B D.
  destruct (MVT u id a b (fun t T => exist _ (k t) (D t T)) (fun t _ => derivable_pt_id t) L) as (t & I & E).
  - intros t [[P | <-] [Q | ->]]; auto. exact (slope_continuous _ _ _ (D t (conj P Q))).
  - intros t _. apply derivable_continuous_pt, derivable_pt_id.
  - exists t. rewrite derive_pt_id in E. cbn in E. unfold id in E. split; [exact I | lra].
Qed.
