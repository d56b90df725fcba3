(* Taylor models: a polynomial that takes a value, and a range that holds it. *)

Module Models.
Import Enclosures Expansions Parts.
Local Open Scope lazy_bool_scope.

Ltac branch H := lazymatch goal with |- context [if ?c then _ else _] => destruct c eqn:H end.

Section Arithmetic.
Context {A : arithmetic} (order : nat).

Record model := Model { shape : parts; range : interval }.

Definition constant (i : interval) := Model [[([], i)]] i.
Definition constant_term (p : parts) := match p with ((_, c) :: _) :: _ => c | _ => exactly 0 end.
Definition is_flat (p : parts) := forallb (fun a : part => match a with [] => true | _ => false end) (tl p).
Definition width a := minus (highest a) (lowest a).

(* The polynomial is dropped if its remainder is wider than the range. *)
Definition kept (p : parts) (i : interval) : model :=
  let c := constant_term p in
  if is_bounded c &&& negb (is_bounded i &&& is_positive (minus (width c) (width i))) then Model p i else constant i.
Definition narrowed (m : model) (i : interval) := kept (shape m) (meet (range m) i).
Definition multiplied (m n : model) (i : interval) := kept (product order (shape m) (shape n)) i.
Definition model_times (m n : model) := multiplied m n (times (range m) (range n)).

(* A linear combination is summed term by term, and then `finished`. *)
Definition nothing := constant (exactly 0).
Definition accumulated (c : interval) (m sum : model) :=
  Model (add_parts (map (map (fun t => (fst t, times c (snd t)))) (shape m)) (shape sum))
    (plus (times c (range m)) (range sum)).
Definition finished (m : model) := narrowed m (bound (shape m)).
Definition model_minus (m n : model) := finished (accumulated (exactly (-1)) n m).

(* A series encloses the derivatives of every order on an interval. The coefficients start at the highest. *)
Definition series := interval -> nat -> interval.
Fixpoint coefficients (d : nat -> interval) (n : nat) : list interval :=
  match n with O => [] | S k => over (d k) (exactly (factorial k)) :: coefficients d k end.

Definition remainder (s : series) (x c : interval) (l : list interval) : interval :=
  let next := s x (S order) in
  if is_nonnegative next ||| is_nonpositive next then
    let error e := let u := minus e c in minus (s e O) (fold_left (fun t => plus (times t u)) l (exactly 0)) in
    hull (exactly 0) (hull (error (lowest x)) (error (highest x)))
  else times (over next (exactly (factorial (S order)))) (raised (minus x c) (Pos.of_succ_nat order)).

Definition composed (is_smooth : interval -> bool) (s : series) (m : model) : model :=
  let values := s (range m) O in
  let c := middle (constant_term (shape m)) in let x := hull (range m) c in
  if negb (is_flat (shape m)) &&& is_bounded x &&& is_smooth x then
    let l := coefficients (s c) (S order) in let u := offset (negated c) (shape m) in
    kept (offset (remainder s x c l) (fold_left (fun t a => offset a (product order t u)) l [])) values
  else constant values.

Variable h : positive -> R.
Hypothesis scaled : forall i, -1 <= h i <= 1.

Definition describes (m : model) (v : R) : Prop := takes h (shape m) v /\ within v (range m).

Lemma describes_eq m u v : describes m u -> u = v -> describes m v.
Proof. now intros H <-. Qed.

Lemma constant_describes v i : within v i -> describes (constant i) v.
Proof. intro V. split; [now apply constant_ok | easy]. Qed.

Lemma kept_ok p i v : takes h p v -> within v i -> describes (kept p i) v.
Proof. intros P I. unfold kept. cbv zeta. branch K; [now split | now apply constant_describes]. Qed.

Lemma narrowed_ok m i v : describes m v -> within v i -> describes (narrowed m i) v.
Proof. intros [P R] I. apply kept_ok; enclosed. Qed.

Lemma multiplied_ok m n i u v :
  describes m u -> describes n v -> within (u * v) i -> describes (multiplied m n i) (u * v).
Proof. intros [P _] [Q _] I. apply kept_ok; [now apply product_ok | easy]. Qed.

Lemma model_times_ok m n u v : describes m u -> describes n v -> describes (model_times m n) (u * v).
Proof. intros U V. apply multiplied_ok; [easy .. | apply times_ok; [apply U | apply V]]. Qed.

Lemma accumulated_ok c m sum r u v :
  within r c -> describes m u -> describes sum v -> describes (accumulated c m sum) (r * u + v).
Proof.
  intros C [P U] [Q V]. split; cbn [accumulated shape range]; [|enclosed].
  apply add_parts_ok; [apply map_ok|]; try easy. clear - C. induction a as [|[b d] a IH]; cbn; [intros u ->; ring|].
  intros u [s [w [S [W ->]]]]. exists (r * s), (r * w). repeat split; [enclosed | auto | ring].
Qed.

Lemma finished_ok m v : describes m v -> describes (finished m) v.
Proof. intro V. apply narrowed_ok; [easy | apply (bound_ok h scaled), V]. Qed.

Lemma model_minus_ok m n u v : describes m u -> describes n v -> describes (model_minus m n) (u - v).
Proof. intros U V. apply (describes_eq _ (-1 * v + u)); [|ring]. apply finished_ok, accumulated_ok; enclosed. Qed.

(* Horner's scheme, for intervals and for polynomials. *)
Lemma horner {T} (holds : T -> R -> Prop) step D d c y :
  (forall k, within (D k c) (d k)) ->
  (forall t a v r, holds t v -> within r a -> holds (step t a) (v * (y - c) + r)) ->
  forall n t v, holds t v -> holds (fold_left step (coefficients d n) t) (v * (y - c) ^ n + taylor D c n y).
Proof.
  intros K S. induction n as [|n IH]; intros t v V; cbn [coefficients fold_left taylor pow].
  - now rewrite Rmult_1_r, Rplus_0_r.
  - replace (_ + _) with ((v * (y - c) + D n c / IZR (factorial n)) * (y - c) ^ n + taylor D c n y) by ring.
    apply IH, S; enclosed. apply K.
Qed.

Section Composition.
Variables (D : family) (domain : R -> Prop) (is_smooth : interval -> bool) (s : series).
Hypothesis derivatives : forall y, domain y -> are_derivatives D y.
Hypothesis is_smooth_ok : forall y i, within y i -> is_smooth i = true -> domain y.
Hypothesis encloses : forall y i k, domain y -> within y i -> within (D k y) (s i k).

Lemma remainder_ok x c ci y : is_smooth x = true -> within c ci -> within c x -> within y x ->
  within (D O y - taylor D c (S order) y) (remainder s x ci (coefficients (s ci) (S order))).
Proof.
  intros X C CX Y. assert (I : forall e t, within e x -> lies c t e -> within t x).
  { intros e t E [T|T]; eapply connected; try exact T; easy. }
  assert (N : forall e t, within e x -> lies c t e -> within (D (S order) t) (s x (S order))) by eauto.
  unfold remainder. cbv zeta. branch M.
  - assert (E : forall e i, within e i -> within e x -> within (D O e - taylor D c (S order) e)
      (minus (s i O) (fold_left (fun t => plus (times t (minus i ci))) (coefficients (s ci) (S order)) (exactly 0)))).
    { intros e i EI EX. apply minus_ok; [eauto|].
      apply (within_eq (0 * (e - c) ^ S order + taylor D c (S order) e)); [|ring].
      apply (horner (fun t v => within v t)); [eauto | intros; enclosed | enclosed]. }
    assert (B : forall e, within e x -> lies c y e ->
      lies 0 (D O y - taylor D c (S order) y) (D O e - taylor D c (S order) e)).
    { intros e EX L. apply monotone_remainder; [easy | eauto |]. intros u v U%N V%N; try easy.
      apply orb_prop in M as [M|M]; [generalize (is_nonnegative_ok _ _ U M) (is_nonnegative_ok _ _ V M) |
        generalize (is_nonpositive_ok _ _ U M) (is_nonpositive_ok _ _ V M)]; nra. }
    destruct (Rle_dec y c);
      [destruct (lowest_ok _ _ Y) as [e [EI [EX L]]] | destruct (highest_ok _ _ Y) as [e [EI [EX L]]]];
      (eapply hull_between; [apply exactly_ok | | apply (B e EX); unfold lies; lra]); apply hull_ok; auto.
  - destruct (lagrange_remainder D c (S order) y) as [t [T ->]]; [eauto|].
    apply times_ok; [enclosed; exact (N y t Y T) | rewrite <- SuccNat2Pos.id_succ; apply raised_ok; enclosed].
Qed.

Lemma composed_ok m v : describes m v -> domain v -> describes (composed is_smooth s m) (D O v).
Proof.
  intros [P V] Y. unfold composed. cbv zeta. branch X; [|apply constant_describes; auto].
  apply andb_prop in X as [_ X]. destruct (middle_ok (constant_term (shape m))) as [c C].
  assert (CX : within c (hull (range m) (middle (constant_term (shape m))))) by auto using hull_ok.
  apply kept_ok; [|auto].
  apply (takes_eq h _ (D O v - taylor D c (S order) v + (0 * (v - c) ^ S order + taylor D c (S order) v))); [|ring].
  apply offset_ok; [apply remainder_ok; auto using hull_ok|]. apply (horner (takes h)); [eauto | | easy].
  intros t a w r W R. apply (takes_eq h _ (r + w * (- c + v))); [|ring].
  apply offset_ok, product_ok, offset_ok; enclosed.
Qed.
End Composition.
End Arithmetic.
End Models.
