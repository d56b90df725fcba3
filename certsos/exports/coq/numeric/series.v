(* The Taylor model of each function, from those of its operands. *)

Module Series.
Import Enclosures Expansions Parts Models.

Section Arithmetic.
Context {A : arithmetic} (order : nat).

(* Each series does the work that its derivatives share before it is asked for one of them. *)
Definition exp_series : series := fun x => let e := enclose_exp x in fun _ => e.

Fixpoint enclose_wave (sine cosine : unit -> interval) (k : nat) : interval :=
  match k with O => sine tt | 1%nat => cosine tt | S (S j) => negated (enclose_wave sine cosine j) end.
Definition wave_series : series := fun x =>
  let s := enclose Sin x x in let c := enclose Cos x x in enclose_wave (fun _ => s) (fun _ => c).
Definition one_wave (x : interval) := enclose_wave (fun _ => enclose Sin x x) (fun _ => enclose Cos x x).

Fixpoint enclose_falling (q : interval) (k : nat) : interval :=
  match k with O => exactly 1 | S j => times (enclose_falling q j) (minus q (exactly (Z.of_nat j))) end.
Definition power_series (value : interval -> interval) (q : interval) : series := fun x =>
  let v := value x in
  fun k => match k with O => v | S j => over (times (enclose_falling q k) v) (raised x (Pos.of_succ_nat j)) end.
Definition log_series : series := fun x =>
  let d := power_series (over (exactly 1)) (exactly (-1)) x in fun k => match k with O => enclose_ln x | S j => d j end.
Definition atan_series : series := fun x =>
  let angle := enclose_atan x in let size := over (exactly 1) (enclose_sqrt (plus (exactly 1) (raised x 2))) in
  fun k => match k with
  | O => angle
  | S j => times (times (exactly (factorial j)) (one_wave (times (exactly (Z.of_nat k)) angle) k))
             (raised size (Pos.of_succ_nat j))
  end.

Definition entire := composed order (fun _ => true).
Definition model_log (p : model) :=
  if is_positive (range p) then composed order is_positive log_series p else constant whole.
Definition model_power (value : interval -> interval) (q : interval) (p : model) :=
  if is_positive (range p) then composed order is_positive (power_series value q) p
  else constant (enclose_power (range p) q).
Definition model_inverse := model_power (over (exactly 1)) (exactly (-1)).
Definition model_root (n : nat) :=
  let q := over (exactly 1) (exactly (Z.of_nat n)) in
  model_power (if Nat.eqb n 2 then enclose_sqrt else fun x => enclose_power x q) q.
Definition model_opposite := model_minus nothing.

Definition model_asin (p : model) :=
  let values := enclose_asin (range p) in
  if is_positive (minus (exactly 1) (magnitude (range p))) then
    let square := model_minus (constant (exactly 1)) (multiplied order p p (raised (range p) 2)) in
    let secant := model_power (fun x => over (exactly 1) (enclose_sqrt x)) (over (exactly (-1)) (exactly 2)) square in
    narrowed (entire atan_series (model_times order p secant)) values
  else constant values.

Definition model_of (f : kind) (p q : model) (is_number : bool) : model :=
  let plain (_ : unit) := constant (enclose f (range p) (range q)) in
  match f with
  | Ratio =>
      if is_positive (range q) then model_times order p (model_inverse q)
      else if is_negative (range q) then model_times order (model_opposite p) (model_inverse (model_opposite q))
      else constant whole
  | Radical n =>
      if Nat.even n || is_positive (range p) then model_root n p
      else model_minus (model_root n p) (model_root n (model_opposite p))
  | Greater =>
      let excess := range (model_minus p q) in let values := enclose_max (range p) (range q) in
      if is_nonnegative excess then narrowed p values
      else if is_nonpositive excess then narrowed q values else constant values
  | Exp => entire exp_series p
  | Log => model_log p
  | Power =>
      if is_number then model_power (fun x => enclose_power x (range q)) (range q) p
      else if is_positive (range p) then entire exp_series (model_times order q (model_log p)) else plain tt
  | Sin => entire wave_series p
  | Cos => entire (fun x => let d := wave_series x in fun k => d (S k)) p
  | Atan => entire atan_series p
  | Asin => model_asin p
  | Acos => model_minus (constant (over (enclose_pi tt) (exactly 2))) (model_asin p)
  | Pi | Floor => plain tt
  end.

Lemma one_wave_ok y x : within y x -> forall k, within (wave k y) (one_wave x k).
Proof.
  intro Y. fix IH 1. intros [|[|k]];
    [exact (enclose_ok Sin _ _ _ _ Y Y) | exact (enclose_ok Cos _ _ _ _ Y Y) | apply negated_ok, IH].
Qed.

Lemma raised_next y x k : within y x -> within (y ^ S k) (raised x (Pos.of_succ_nat k)).
Proof. rewrite <- SuccNat2Pos.id_succ. apply raised_ok. Qed.

Lemma power_series_ok value r q y x k : within r q -> within y x -> within (Rpower y r) (value x) ->
  within (powers r k y) (power_series value q x k).
Proof.
  intros Q Y V. assert (F : forall j, within (falling r j) (enclose_falling q j)).
  { induction j; cbn [falling enclose_falling]; rewrite ?INR_IZR_INZ; enclosed. }
  unfold powers, power_series. destruct k; [apply (within_eq _ _ _ V); cbn; field|].
  apply over_ok; [apply times_ok; auto | now apply raised_next].
Qed.

Variable h : positive -> R.
Hypothesis scaled : forall i, -1 <= h i <= 1.
Notation describes := (describes h).

Lemma entire_ok D s p v : (forall y, are_derivatives D y) -> (forall y x k, within y x -> within (D k y) (s x k)) ->
  describes p v -> describes (entire s p) (D O v).
Proof. intros. apply (composed_ok order h scaled D (fun _ => True)); auto. Qed.

Lemma model_exp_ok p v : describes p v -> describes (entire exp_series p) (exp v).
Proof. apply (entire_ok exponential); [apply exponential_ok | intros; now apply enclose_exp_ok]. Qed.

Lemma model_atan_ok p v : describes p v -> describes (entire atan_series p) (atan v).
Proof.
  apply (entire_ok arctangent); [apply arctangent_ok|]. intros y x [|k] Y; cbn [arctangent atan_series]; [enclosed|].
  rewrite INR_IZR_INZ. apply times_ok; [apply times_ok, one_wave_ok | apply raised_next]; enclosed.
Qed.

Lemma model_log_ok p v : describes p v -> describes (model_log p) (ln v).
Proof.
  intro V. unfold model_log. destruct (is_positive (range p)) eqn:P; [|apply constant_describes; enclosed].
  apply (composed_ok order h scaled logarithm (Rlt 0)); auto using logarithm_ok; try apply is_positive_ok.
  - intros y x [|k] Z Y; [now apply enclose_ln_ok|]. apply power_series_ok; rewrite ?reciprocal by easy; enclosed.
  - exact (is_positive_ok _ _ (proj2 V) P).
Qed.

Lemma real_power_inside y r : 0 < y -> real_power y r = Rpower y r.
Proof. unfold real_power. now destruct (Rlt_dec 0 y). Qed.

Lemma model_power_ok value r q p v : within r q -> (forall y x, 0 < y -> within y x -> within (Rpower y r) (value x)) ->
  describes p v -> describes (model_power value q p) (real_power v r).
Proof.
  intros Q K V. unfold model_power.
  destruct (is_positive (range p)) eqn:P; [|apply constant_describes, enclose_power_ok; [apply V | easy]].
  apply (is_positive_ok _ _ (proj2 V)) in P.
  apply (describes_eq h _ (powers r O v)); [|rewrite real_power_inside by easy; unfold powers; cbn; field].
  apply (composed_ok order h scaled (powers r) (Rlt 0)); auto using powers_ok, power_series_ok. apply is_positive_ok.
Qed.

Lemma model_inverse_ok p v : 0 < v -> describes p v -> describes (model_inverse p) (1 / v).
Proof.
  intros P V. rewrite <- reciprocal, <- real_power_inside by easy. apply model_power_ok; enclosed.
  intros. rewrite reciprocal by easy. enclosed.
Qed.

Lemma model_root_ok n p v : describes p v -> describes (model_root n p) (real_power v (/ INR n)).
Proof.
  assert (Q : within (/ INR n) (over (exactly 1) (exactly (Z.of_nat n)))).
  { rewrite INR_IZR_INZ, <- (Rmult_1_l (/ _)). apply over_ok; enclosed. }
  apply model_power_ok; [easy|]. intros y x P Y. destruct (Nat.eqb_spec n 2) as [->|_].
  - change (INR 2) with 2. rewrite Rpower_sqrt by easy. enclosed.
  - rewrite <- real_power_inside by easy. now apply enclose_power_ok.
Qed.

Lemma model_opposite_ok p v : describes p v -> describes (model_opposite p) (- v).
Proof. intro V. rewrite <- Rminus_0_l. apply model_minus_ok; try easy. apply constant_describes. enclosed. Qed.

Lemma model_asin_ok p v : describes p v -> describes (model_asin p) (asin v).
Proof.
  intro V. pose proof (proj2 V) as R. pose proof (enclose_asin_ok _ _ R) as E. unfold model_asin. cbv zeta.
  destruct (is_positive _) eqn:P; [|now apply constant_describes].
  apply (is_positive_ok (1 - Rabs v)) in P; [|enclosed; now apply magnitude_ok].
  assert (B : -1 < v < 1) by (unfold Rabs in P; destruct (Rcase_abs v); lra).
  assert (K : forall y, 0 < y -> Rpower y (-1 / 2) = 1 / sqrt y).
  { intros. replace (-1 / 2) with (- / 2) by field. rewrite Rpower_Ropp, Rpower_sqrt by easy. unfold Rdiv. ring. }
  apply narrowed_ok; [|easy]. rewrite asin_atan by easy. apply model_atan_ok.
  apply (describes_eq h _ (v * real_power (1 - v * v) (-1 / 2))).
  2: rewrite real_power_inside, K by nra; unfold Rsqr, Rdiv; ring.
  apply model_times_ok, model_power_ok, model_minus_ok, multiplied_ok; try easy.
  - enclosed.
  - intros. rewrite K by easy. enclosed.
  - apply constant_describes. enclosed.
  - apply (within_eq (v ^ 2)); [enclosed | ring].
Qed.

Lemma model_of_ok f p q is_number u v :
  describes p u -> describes q v -> describes (model_of f p q is_number) (call f u v).
Proof.
  intros U V. pose proof (proj2 U) as P. pose proof (proj2 V) as Q.
  pose proof (constant_describes h _ _ (enclose_ok f _ _ _ _ P Q)) as E.
  destruct f; cbn [model_of]; try exact E; cbn [call] in *;
    auto using model_exp_ok, model_log_ok, model_atan_ok, model_asin_ok.
  - destruct (is_positive _) eqn:S; [|destruct (is_negative _) eqn:N; [|apply constant_describes; enclosed]].
    + apply (is_positive_ok _ _ Q) in S. apply (describes_eq h _ (u * (1 / v))); [|field; lra].
      auto using model_times_ok, model_inverse_ok.
    + apply (is_negative_ok _ _ Q) in N. apply (describes_eq h _ (- u * (1 / - v))); [|field; lra].
      apply model_times_ok, model_inverse_ok; auto using model_opposite_ok. lra.
  - rewrite radical_as_power. destruct (Nat.even n); [now apply model_root_ok|]. cbn [orb].
    destruct (is_positive _) eqn:S; [|auto using model_minus_ok, model_root_ok, model_opposite_ok].
    apply (is_positive_ok _ _ P) in S. apply (describes_eq h _ _ _ (model_root_ok n _ _ U)).
    unfold real_power. destruct (Rlt_dec 0 (- u)); lra.
  - destruct (model_minus_ok h scaled _ _ _ _ U V) as [_ D]. destruct E as [_ E]. cbv zeta.
    destruct (is_nonnegative _) eqn:S; [|destruct (is_nonpositive _) eqn:N; [|now apply constant_describes]].
    + apply (is_nonnegative_ok _ _ D) in S. apply narrowed_ok; [|exact E]. now rewrite Rmax_left by lra.
    + apply (is_nonpositive_ok _ _ D) in N. apply narrowed_ok; [|exact E]. now rewrite Rmax_right by lra.
  - apply (entire_ok wave); [apply wave_ok | intros; now apply one_wave_ok | easy].
  - apply (entire_ok (fun k => wave (S k))); [intros y k; apply wave_ok | intros; now apply one_wave_ok | easy].
  - rewrite <- acos_by_asin. apply model_minus_ok; auto using model_asin_ok. apply constant_describes. enclosed.
  - destruct is_number.
    + apply model_power_ok; try easy. intros. rewrite <- real_power_inside by easy. now apply enclose_power_ok.
    + destruct (is_positive _) eqn:S; [|exact E]. rewrite real_power_inside by exact (is_positive_ok _ _ P S).
      apply model_exp_ok. auto using model_times_ok, model_log_ok.
Qed.
End Arithmetic.
End Series.
