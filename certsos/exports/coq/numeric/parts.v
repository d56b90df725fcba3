(* Polynomials whose coefficients are intervals, in coordinates h that lie in [-1, 1]. A polynomial `takes` a number if
   that is its value for some choice of coefficients. Soundness does not rest on any order or degree of its terms. *)

Module Parts.
Import Enclosures.

Section Arithmetic.
Context {A : arithmetic}.

Definition part := list (monomial * interval).      (* the terms of one degree, sorted *)
Definition parts := list part.                      (* from degree 0 upwards *)

Fixpoint add_terms (p : part) : part -> part :=
  fix add_p q :=
    match p, q with
    | [], _ => q
    | _, [] => p
    | (a, c) :: p', (b, d) :: q' =>
        match compare_monomials a b with
        | Lt => (a, c) :: add_terms p' q
        | Gt => (b, d) :: add_p q'
        | Eq => (a, plus c d) :: add_terms p' q'
        end
    end.
Definition shift_terms (a : monomial) (c : interval) : part -> part := map (fun t => (join a (fst t), times c (snd t))).
Fixpoint multiply_terms (p q : part) : part :=
  match p with [] => [] | (a, c) :: p' => add_terms (shift_terms a c q) (multiply_terms p' q) end.

Fixpoint add_parts (p q : parts) : parts :=
  match p, q with [], _ => q | _, [] => p | a :: p', b :: q' => add_terms a b :: add_parts p' q' end.
Definition offset (c : interval) : parts -> parts := add_parts [[([], c)]].

Fixpoint is_square (m : monomial) : bool :=
  match m with [] => true | i :: j :: rest => Pos.eqb i j && is_square rest | _ => false end.
Definition term_range (t : monomial * interval) : interval :=
  let (m, c) := t in match m with [] => c | _ => hull c (if is_square m then exactly 0 else negated c) end.
Definition spread (p : part) : interval := fold_right (fun t => plus (term_range t)) (exactly 0) p.
Definition widened (i : interval) (p : parts) : interval := fold_right (fun a => plus (spread a)) i p.

(* The first n parts of p * (q + tail), and an enclosure of the others. *)
Fixpoint truncated (n : nat) (p q : parts) (tail : interval) : parts * interval :=
  match p with
  | [] => ([], exactly 0)
  | a :: p' =>
      let tail := widened tail (skipn n q) in let q := firstn n q in
      let (kept, rest) := truncated (pred n) p' q tail in
      (add_parts (map (multiply_terms a) q) ([] :: kept), plus rest (times (spread a) tail))
  end.
Definition product (order : nat) (p q : parts) : parts :=
  let (kept, rest) := truncated (S order) p q (exactly 0) in offset rest kept.

(* An upper bound of a * h^2 + b * h. *)
Definition summit (a b : interval) : interval :=
  let a := highest a in let b := highest (magnitude b) in
  if is_negative (plus (plus a a) b) then over (times b b) (times (exactly (-4)) a)
  else enclose_max (plus a b) (over b (exactly 2)).

Fixpoint extracted (m : monomial) (p : part) : interval * part :=
  match p with
  | [] => (exactly 0, [])
  | t :: p' => match compare_monomials m (fst t) with
               | Eq => (snd t, p') | Lt => (exactly 0, p) | Gt => let (c, rest) := extracted m p' in (c, t :: rest)
               end
  end.
Fixpoint parabolas (linear quadratic : part) : interval :=
  match linear with
  | [] => spread quadratic
  | (m, b) :: linear' =>
      let (a, rest) := extracted (join m m) quadratic in
      plus (hull (negated (summit (negated a) b)) (summit a b)) (parabolas linear' rest)
  end.
Definition bound (p : parts) : interval :=
  match p with
  | constant :: linear :: quadratic :: rest => widened (parabolas linear quadratic) (constant :: rest)
  | _ => widened (exactly 0) p
  end.

Variable h : positive -> R.

Fixpoint sums (p : part) (v : R) : Prop :=
  match p with
  | [] => v = 0
  | (m, c) :: p' => exists r w, within r c /\ sums p' w /\ v = r * mvalue h m + w
  end.
Fixpoint takes (p : parts) (v : R) : Prop :=
  match p with [] => v = 0 | a :: p' => exists u w, sums a u /\ takes p' w /\ v = u + w end.

Lemma sums_eq p u v : sums p u -> u = v -> sums p v.
Proof. now intros H <-. Qed.

Lemma takes_eq p u v : takes p u -> u = v -> takes p v.
Proof. now intros H <-. Qed.

Lemma add_terms_ok p : forall q u v, sums p u -> sums q v -> sums (add_terms p q) (u + v).
Proof.
  induction p as [|[a c] p IHp]; induction q as [|[b d] q IHq]; intros u v U V.
  1-2: rewrite U, Rplus_0_l; exact V.
  1: rewrite V, Rplus_0_r; exact U.
  cbn [add_terms] in *. generalize U V. intros [r [u' [R [U' E]]]] [s [v' [S [V' F]]]].
  destruct (compare_monomials a b) eqn:C; [apply compare_ok in C as <-|..]; cbn [sums].
  - exists (r + s), (u' + v'). repeat split; auto using plus_ok. lra.
  - exists r, (u' + v). repeat split; auto. lra.
  - exists s, (u + v'). repeat split; auto. lra.
Qed.

Lemma shift_terms_ok a r c p : within r c -> forall v, sums p v -> sums (shift_terms a c p) (r * mvalue h a * v).
Proof.
  intro R. induction p as [|[b d] p IH]; cbn; [intros v ->; ring|]. intros v [s [w [S [W ->]]]].
  exists (r * s), (r * mvalue h a * w). repeat split; auto using times_ok. rewrite join_ok. ring.
Qed.

Lemma multiply_terms_ok q v p : sums q v -> forall u, sums p u -> sums (multiply_terms p q) (u * v).
Proof.
  intro V. induction p as [|[a c] p IH]; cbn; [intros u ->; ring|]. intros u [r [w [R [W ->]]]].
  rewrite Rmult_plus_distr_r. auto using add_terms_ok, shift_terms_ok.
Qed.

Lemma add_parts_ok p : forall q u v, takes p u -> takes q v -> takes (add_parts p q) (u + v).
Proof.
  induction p as [|a p IH]; intros q u v U V; [rewrite U, Rplus_0_l; exact V|].
  destruct q as [|b q]; [rewrite V, Rplus_0_r; exact U|].
  destruct U as [r [u' [R [U ->]]]], V as [s [v' [S [V ->]]]]. exists (r + s), (u' + v').
  repeat split; auto using add_terms_ok. ring.
Qed.

Lemma map_ok r f p : (forall a u, sums a u -> sums (f a) (r * u)) -> forall v, takes p v -> takes (map f p) (r * v).
Proof.
  intro F. induction p as [|a p IH]; cbn; [intros v ->; ring|]. intros v [u [w [U [W ->]]]].
  exists (r * u), (r * w). repeat split; auto. ring.
Qed.

Lemma term_ok m r c p w : within r c -> takes p w -> takes ([(m, c)] :: p) (r * mvalue h m + w).
Proof. intros R W. exists (r * mvalue h m), w. repeat split; [exists r, 0; repeat split; [easy | ring] | easy]. Qed.

Lemma constant_ok r c : within r c -> takes [[([], c)]] r.
Proof. intro R. eapply takes_eq; [apply term_ok; [exact R | reflexivity] | cbn; ring]. Qed.

Lemma offset_ok r c p v : within r c -> takes p v -> takes (offset c p) (r + v).
Proof. intros. apply add_parts_ok; auto using constant_ok. Qed.

Hypothesis scaled : forall i, -1 <= h i <= 1.

Lemma monomial_range m : -1 <= mvalue h m <= 1.
Proof. induction m as [|i m IH]; cbn; [lra | generalize (scaled i); nra]. Qed.

Lemma is_square_ok : forall m, is_square m = true -> 0 <= mvalue h m.
Proof.
  fix IH 1. intros [|i [|j m]]; cbn; [lra | easy |]. intros [<-%Pos.eqb_eq M%IH]%andb_prop.
  rewrite <- Rmult_assoc. apply Rmult_le_pos; nra.
Qed.

Lemma spread_ok p : forall v, sums p v -> within v (spread p).
Proof.
  induction p as [|[m c] p IH]; cbn [sums spread fold_right term_range]; [intros v ->; enclosed|].
  intros v [r [w [R [W ->]]]]. apply plus_ok; [|now apply IH]. generalize (monomial_range m) (is_square_ok m).
  destruct m; [intros; cbn; now rewrite Rmult_1_r|]. destruct (is_square _); intros M S.
  - specialize (S eq_refl). apply (hull_between r _ 0); enclosed. destruct (Rle_dec 0 r); [right | left]; nra.
  - apply (hull_between r _ (- r)); enclosed. destruct (Rle_dec 0 r); [right | left]; nra.
Qed.

Lemma widened_ok r i p : within r i -> forall v, takes p v -> within (v + r) (widened i p).
Proof.
  intro R. induction p as [|a p IH]; cbn; [intros v ->; now rewrite Rplus_0_l|]. intros v [u [w [U [W ->]]]].
  rewrite Rplus_assoc. apply plus_ok; [now apply spread_ok | now apply IH].
Qed.

Lemma cut_ok n : forall p v, takes p v -> exists u w, takes (firstn n p) u /\ takes (skipn n p) w /\ v = u + w.
Proof.
  induction n as [|n IH]; intros p v V; [exists 0, v; repeat split; [easy | ring]|].
  destruct p as [|a p]; [exists 0, 0; cbn in *; lra|]. destruct V as [r [v' [R [[u [w [U [W ->]]]]%IH ->]]]].
  exists (r + u), w. repeat split; [now exists r, u | easy | ring].
Qed.

Lemma truncated_ok p : forall n q tail u v t, takes p u -> takes q v -> within t tail ->
  exists w, takes (fst (truncated n p q tail)) w /\ within (u * (v + t) - w) (snd (truncated n p q tail)).
Proof.
  induction p as [|a p IH]; intros n q tail u v t U V T.
  - exists 0. split; [easy|]. rewrite U. apply (within_eq 0); [apply exactly_ok | ring].
  - destruct U as [r [u' [R [U ->]]]]. apply (cut_ok n) in V as [v' [s [V [S%(widened_ok _ _ _ T) ->]]]].
    destruct (IH (pred n) _ _ _ _ _ U V S) as [w [W E]]. cbn [truncated]. destruct (truncated _ p _ _) as [kept rest].
    exists (r * v' + (0 + w)). split.
    + apply add_parts_ok; [apply map_ok; auto using multiply_terms_ok | now exists 0, w].
    + eapply within_eq; [exact (plus_ok _ _ _ _ E (times_ok _ _ _ _ (spread_ok _ _ R) S)) | ring].
Qed.

Lemma product_ok order p q u v : takes p u -> takes q v -> takes (product order p q) (u * v).
Proof.
  intros U V. destruct (truncated_ok p (S order) q _ u v _ U V (exactly_ok 0)) as [w [W E]]. unfold product.
  destruct (truncated _ _ _ _). eapply takes_eq; [exact (offset_ok _ _ _ _ E W) | ring].
Qed.

Lemma summit_ok r s t a b : within r a -> within s b -> -1 <= t <= 1 ->
  exists top, within top (summit a b) /\ r * (t * t) + s * t <= top.
Proof.
  intros [r' [R [_ R']]]%highest_ok [s' [S [_ S']]]%magnitude_ok%highest_ok T. unfold summit. cbv zeta.
  assert (exists u, 0 <= u <= 1 /\ 0 <= s' /\ r * (t * t) + s * t <= r' * (u * u) + s' * u) as [u [U [P L]]].
  { exists (Rabs t). assert (r * (t * t) <= r' * (t * t)) by (apply Rmult_le_compat_r; nra).
    revert S'. unfold Rabs. destruct (Rcase_abs s), (Rcase_abs t); intro; repeat split; nra. }
  destruct (is_negative _) eqn:N.
  - apply (is_negative_ok (r' + r' + s')) in N; [|enclosed]. exists (s' * s' / (-4 * r')). split; [enclosed|].
    apply (Rle_trans _ _ _ L), (Rmult_le_reg_r (-4 * r')); [lra|]. generalize (pow2_ge_0 (2 * r' * u + s')).
    replace (_ / _ * _) with (s' * s') by (field; lra). lra.
  - exists (Rmax (r' + s') (s' / 2)). split; [apply enclose_max_ok; enclosed|]. apply (Rle_trans _ _ _ L), Rmax_Rle.
    destruct (Rle_dec 0 (2 * r' + s')); [left; assert (0 <= r' * (1 + u) + s') by nra; nra | right].
    assert (0 <= s' * (1 - u) ^ 2) by (apply Rmult_le_pos; nra). assert (0 <= u * u) by nra. nra.
Qed.

Lemma extracted_ok m p : forall v, sums p v ->
  exists r, within r (fst (extracted m p)) /\ sums (snd (extracted m p)) (v - r * mvalue h m).
Proof.
  assert (Z : forall p v, sums p v -> exists r, within r (exactly 0) /\ sums p (v - r * mvalue h m)).
  { intros q v V. exists 0. split; [enclosed | apply (sums_eq _ _ _ V); ring]. }
  induction p as [|[a c] p IH]; [apply Z|]. cbn [extracted fst snd].
  destruct (compare_monomials m a) eqn:C; [apply compare_ok in C as <- | apply Z |]; intros v [r [w [R [W ->]]]].
  - exists r. split; [easy | apply (sums_eq _ _ _ W); ring].
  - destruct (IH _ W) as [s [S V]], (extracted m p). exists s. split; [easy|].
    exists r, (w - s * mvalue h m). repeat split; [easy .. | ring].
Qed.

Lemma parabolas_ok p : forall q u v, sums p u -> sums q v -> within (u + v) (parabolas p q).
Proof.
  induction p as [|[m b] p IH]; intros q u v U V; [rewrite U, Rplus_0_l; now apply spread_ok|]. cbn [parabolas].
  destruct U as [s [w [S [W ->]]]], (extracted_ok (join m m) _ _ V) as [r [R Q]], (extracted _ q) as [a rest].
  rewrite join_ok in Q. generalize (monomial_range m). set (t := mvalue h m) in *. intro T.
  destruct (summit_ok _ _ t _ _ R S T) as [top [H1 H2]].
  destruct (summit_ok _ _ (- t) _ _ (negated_ok _ _ R) S) as [bottom [L1%negated_ok L2]]; [lra|].
  apply (within_eq (r * (t * t) + s * t + (w + (v - r * (t * t))))); [|ring].
  apply plus_ok; [apply (hull_between _ _ _ _ _ L1 H1); lra | now apply IH].
Qed.

Lemma bound_ok p v : takes p v -> within v (bound p).
Proof.
  intro V. generalize (widened_ok _ _ _ (exactly_ok 0) _ V). rewrite Rplus_0_r.
  destruct p as [|a [|b [|c p]]]; try easy. intros _.
  destruct V as [r [? [R [[s [? [S [[t [w [T [W ->]]]] ->]]]] ->]]]].
  apply (within_eq (r + w + (s + t))); [|ring]. apply widened_ok; [now apply parabolas_ok | now exists r, w].
Qed.
End Arithmetic.
End Parts.
