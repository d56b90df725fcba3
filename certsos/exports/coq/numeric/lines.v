(* The rule `line`: a * f(p) + b * p + c > 0 on an interval, by monotonicity, convexity or an enclosure. *)

Module Lines.
Import Enclosures Shapes.
Local Open Scope lazy_bool_scope.

(* A sign that is not strict: Gt for >= 0, Lt for <= 0, and Eq for unknown. *)
Definition signum (s : comparison) : R := match s with Gt => 1 | Lt => -1 | Eq => 0 end.
Definition has_sign (s : comparison) (r : R) : Prop := 0 <= signum s * r.
Definition sign_product (s t : comparison) := match s with Gt => t | Lt => CompOpp t | Eq => Eq end.
Definition sign_against (r : rational) (n : Z) := (fst r ?= n * Zpos (snd r))%Z.

Lemma sign_product_ok s t u v : has_sign s u -> has_sign t v -> has_sign (sign_product s t) (u * v).
Proof. unfold has_sign. destruct s, t; cbn; nra. Qed.

Lemma opposite_ok s u : has_sign s u -> has_sign (CompOpp s) (- u).
Proof. unfold has_sign. destruct s; cbn; lra. Qed.

Lemma sign_against_ok r n :
  match sign_against r n with Gt => IZR n < rvalue r | Lt => rvalue r < IZR n | Eq => rvalue r = IZR n end.
Proof.
  unfold sign_against. generalize (positive_pos (snd r)). intro D.
  assert (E : IZR (fst r) = rvalue r * IZR (Zpos (snd r))) by (unfold rvalue; field; lra).
  destruct (Z.compare_spec (fst r) (n * Zpos (snd r))) as [H%IZR_eq|H%IZR_lt|H%IZR_lt]; rewrite mult_IZR in H; nra.
Qed.

Lemma sign_against_sign r n : has_sign (sign_against r n) (rvalue r - IZR n).
Proof. generalize (sign_against_ok r n). unfold has_sign. destruct (sign_against r n); cbn; lra. Qed.

Lemma sign_ok r : has_sign (sign_against r 0) (rvalue r).
Proof. rewrite <- Rminus_0_r. apply sign_against_sign. Qed.

Definition is_beyond (s : comparison) (r : option rational) : bool :=
  match r with Some r => match sign_product s (sign_against r 0) with Lt => false | _ => true end | None => false end.

Section Piece.
Context {A : arithmetic}.
Variables (f : kind) (q a b c : rational) (low high : option rational).

Definition side := if is_beyond Gt low then Gt else if is_beyond Lt high then Lt else Eq.

Lemma side_ok p : between low high p -> has_sign side p.
Proof.
  unfold between, side, is_beyond, has_sign. intros [L H].
  destruct low as [l|]; [generalize (sign_against_ok l 0); destruct (sign_against l 0)|]; cbn; try lra;
    (destruct high as [h|]; [generalize (sign_against_ok h 0); destruct (sign_against h 0)|]); cbn; lra.
Qed.

Definition wave_sign (wave : interval -> interval) : comparison :=
  match low, high with
  | Some l, Some h =>
      let l := enclose_rational l in let h := enclose_rational h in
      if is_positive (minus (enclose_pi tt) (minus h l)) then
        let ends := hull (wave l) (wave h) in if is_nonnegative ends then Gt else if is_nonpositive ends then Lt else Eq
      else Eq
  | _, _ => Eq
  end.

Lemma wave_sign_ok t wave p : (forall r i, within r i -> within (sin (t + r)) (wave i)) -> between low high p ->
  has_sign (wave_sign wave) (sin (t + p)).
Proof.
  intros W B. unfold wave_sign, has_sign, between in *. destruct low as [l|], high as [h|]; try (cbn; lra). cbv zeta.
  generalize (enclose_rational_ok l) (enclose_rational_ok h). intros L H.
  destruct (is_positive _) eqn:P; [|cbn; lra]. apply (is_positive_ok (PI - (rvalue h - rvalue l))) in P; [|enclosed].
  set (ends := hull _ _). assert (E : forall r, within r ends ->
    0 <= signum (if is_nonnegative ends then Gt else if is_nonpositive ends then Lt else Eq) * r).
  { intros r R. generalize (is_nonnegative_ok _ _ R) (is_nonpositive_ok _ _ R).
    destruct (is_nonnegative ends), (is_nonpositive ends); cbn; intuition lra. }
  apply (sine_between _ _ _ B); [lra | apply E, hull_ok; auto ..].
Qed.

Definition sine_sign := wave_sign (fun i => enclose Sin i i).
Definition cosine_sign := wave_sign (fun i => enclose Cos i i).

Lemma waves_ok p : between low high p -> has_sign sine_sign (sin p) /\ has_sign cosine_sign (cos p).
Proof.
  intro B. split; [rewrite <- (Rplus_0_l p) | rewrite cos_sin]; apply wave_sign_ok; try easy; intros r i R;
    [rewrite Rplus_0_l; exact (enclose_ok Sin _ _ _ _ R R) | rewrite <- cos_sin; exact (enclose_ok Cos _ _ _ _ R R)].
Qed.

Definition weakly (s : comparison) := match s with Lt => Lt | _ => Gt end.
Definition slope_sign : comparison :=
  match f with
  | Power => weakly (sign_against q 0) | Sin => cosine_sign | Cos => CompOpp sine_sign | Acos => Lt | _ => Gt
  end.
Definition curvature_sign : comparison :=
  match f with
  | Exp => Gt | Log => Lt | Power => sign_product (weakly (sign_against q 0)) (weakly (sign_against q 1))
  | Sin => CompOpp sine_sign | Cos => CompOpp cosine_sign | Asin => side | _ => CompOpp side
  end.

Lemma signs_ok p : between low high p -> smooth f p ->
  has_sign slope_sign (slope f (rvalue q) p) /\ has_sign curvature_sign (curvature f (rvalue q) p).
Proof.
  intros B S. destruct (waves_ok p B) as [Sine Cosine]. apply side_ok in B.
  assert (K : forall s u v, has_sign s u -> 0 < v -> has_sign s (u * v)) by (unfold has_sign; intros; nra).
  assert (Q : forall n, has_sign (weakly (sign_against q n)) (rvalue q - IZR n)).
  { intro n. generalize (sign_against_ok q n). unfold has_sign. destruct (sign_against q n); cbn; lra. }
  generalize (Q 0%Z) (Q 1%Z). rewrite Rminus_0_r. intros Q0 Q1.
  assert (P : forall u, 0 < u -> has_sign Gt u /\ has_sign Lt (- u)) by (unfold has_sign; cbn; intros; lra).
  unfold slope_sign, curvature_sign. destruct f; cbn [smooth slope curvature] in *; try easy; split;
    auto using opposite_ok; first [apply P | apply K; [auto using opposite_ok, sign_product_ok|]];
    repeat first [apply exp_pos | apply Rdiv_lt_0_compat | apply pow_lt | apply sqrt_lt_R0]; nra.
Qed.

Definition is_smooth (e : rational) : bool :=
  match f, sign_against e (-1), sign_against e 0, sign_against e 1 with
  | (Exp | Sin | Cos | Atan), _, _, _ | (Log | Power), _, Gt, _ | (Asin | Acos), Gt, _, Lt => true
  | _, _, _, _ => false
  end.
Definition is_end (e : rational) : bool :=
  match f, sign_against q 0, sign_against e (-1), sign_against e 0, sign_against e 1 with
  | Power, Gt, _, Eq, _ | (Asin | Acos), _, Eq, _, _ | (Asin | Acos), _, _, _, Eq => true
  | _, _, _, _, _ => false
  end.

Lemma is_smooth_ok e : is_smooth e = true -> smooth f (rvalue e).
Proof.
  unfold is_smooth. generalize (sign_against_ok e (-1)) (sign_against_ok e 0) (sign_against_ok e 1).
  destruct f; try discriminate; cbn [smooth]; auto;
    destruct (sign_against e (-1)), (sign_against e 0), (sign_against e 1); try discriminate; auto.
Qed.

Lemma is_defined_ok e : is_smooth e || is_end e = true -> in_domain f (rvalue e) (rvalue q).
Proof.
  intros [S%is_smooth_ok|E]%orb_prop; [destruct f; cbn in *; try easy; lra|]. revert E. unfold is_end.
  generalize (sign_against_ok q 0) (sign_against_ok e (-1)) (sign_against_ok e 0) (sign_against_ok e 1).
  destruct f; try discriminate; cbn [in_domain]; [destruct (sign_against e (-1)), (sign_against e 1) ..|
    destruct (sign_against q 0), (sign_against e 0)]; try discriminate; lra.
Qed.

Let g := excess f (rvalue q) (rvalue a) (rvalue b) (rvalue c).
Let g' := rate f (rvalue q) (rvalue a) (rvalue b).

Definition enclose_excess (p : interval) :=
  plus (plus (times (enclose_rational a) (enclose f p (enclose_rational q))) (times (enclose_rational b) p))
    (enclose_rational c).
Definition enclose_rate (p : interval) :=
  let one := exactly 1 in
  let slope := match f with
    | Exp => enclose_exp p | Log => over one p
    | Power => let q := enclose_rational q in times q (over (enclose_exp (times q (enclose_ln p))) p)
    | Sin => enclose Cos p p | Cos => negated (enclose Sin p p) | Atan => over one (plus one (raised p 2))
    | Asin => over one (enclose_sqrt (minus one (raised p 2)))
    | _ => negated (over one (enclose_sqrt (minus one (raised p 2))))
    end in
  plus (times (enclose_rational a) slope) (enclose_rational b).

Lemma enclose_excess_ok p i : within p i -> within (g p) (enclose_excess i).
Proof.
  intro P. unfold g, excess, enclose_excess.
  enclosed_by ltac:(first [simple apply enclose_rational_ok | simple apply enclose_ok]).
Qed.

Lemma enclose_rate_ok p i : within p i -> within (g' p) (enclose_rate i).
Proof.
  intro P. generalize (enclose_ok Sin _ _ _ _ P P) (enclose_ok Cos _ _ _ _ P P). intros S C.
  unfold g', rate, enclose_rate. destruct f; cbn [slope]; enclosed_by ltac:(simple apply enclose_rational_ok).
Qed.

Definition is_positive_at (e : option rational) : bool :=
  match e with
  | Some e => (is_smooth e || is_end e) &&& is_positive (enclose_excess (enclose_rational e))
  | None => false
  end.

Lemma is_positive_at_ok e : is_positive_at e = true ->
  exists r, e = Some r /\ in_domain f (rvalue r) (rvalue q) /\ 0 < g (rvalue r).
Proof.
  destruct e as [r|]; [|easy]. intros [D%is_defined_ok P]%andb_prop. exists r. repeat split; try easy.
  exact (is_positive_ok _ _ (enclose_excess_ok _ _ (enclose_rational_ok r)) P).
Qed.

(* The tangent at e is positive there and as far as the other end, which lies in this direction. *)
Definition is_above_tangent (e other : option rational) (direction : Z) : bool :=
  match e with
  | Some e =>
      let p := enclose_rational e in let value := enclose_excess p in
      is_smooth e &&& is_positive value &&& is_positive match other with
        | Some o => plus value (times (enclose_rate p) (minus (enclose_rational o) p))
        | None => times (enclose_rate p) (exactly direction)
        end
  | None => false
  end.

Lemma is_above_tangent_ok e other d : is_above_tangent e other d = true ->
  exists r, e = Some r /\ smooth f (rvalue r) /\ 0 < g (rvalue r) /\
    0 < match other with
        | Some o => g (rvalue r) + g' (rvalue r) * (rvalue o - rvalue r) | None => g' (rvalue r) * IZR d
        end.
Proof.
  destruct e as [r|]; [|easy]. intros [[S%is_smooth_ok P]%andb_prop T]%andb_prop. exists r.
  pose proof (enclose_rational_ok r) as R. generalize (enclose_excess_ok _ _ R) (enclose_rate_ok _ _ R). intros G G'.
  repeat split; [easy | exact (is_positive_ok _ _ G P) |]. revert T. apply is_positive_ok.
  destruct other; enclosed_by ltac:(simple apply enclose_rational_ok).
Qed.

Definition is_monotone : bool :=
  match sign_product (sign_against a 0) slope_sign, sign_against b 0 with
  | Gt, (Gt | Eq) => is_positive_at low
  | Lt, (Lt | Eq) => is_positive_at high
  | _, _ => false
  end.
Definition is_curved : bool :=
  match sign_product (sign_against a 0) curvature_sign with
  | Gt => is_above_tangent low high 1 ||| is_above_tangent high low (-1)
  | Lt => is_positive_at low &&& is_positive_at high
  | Eq => false
  end.
Definition is_enclosed : bool :=
  match low, high with
  | Some l, Some h => is_positive (enclose_excess (hull (enclose_rational l) (enclose_rational h)))
  | _, _ => false
  end.
Definition avoids : bool := has_shape f &&& (is_curved ||| is_monotone ||| is_enclosed).

Variable p : R.
Hypotheses (F : has_shape f = true) (B : between low high p) (D : in_domain f p (rvalue q)).

Lemma from_end r : in_domain f r (rvalue q) ->
  p = r \/ exists w, (r < w < p \/ p < w < r) /\ smooth f w /\ g p = g r + g' w * (p - r).
Proof.
  intro R. destruct (Rtotal_order p r) as [H|[H|H]]; [|auto|]; right;
    eapply (excess_difference f _ (rvalue a) (rvalue b) (rvalue c) F) in H as [w [W [S E]]]; try eassumption;
    exists w; (repeat split; [lra | easy | unfold g, g'; lra]).
Qed.

Lemma is_monotone_ok : is_monotone = true -> 0 < g p.
Proof.
  unfold is_monotone. generalize (sign_against_ok b 0).
  pose proof (fun w W S => sign_product_ok _ _ _ _ (sign_ok a) (proj1 (signs_ok w W S))) as K. unfold has_sign in K.
  destruct (sign_product _ _), (sign_against b 0); try discriminate; intros Z [r [E [R G]]]%is_positive_at_ok;
    destruct (from_end _ R) as [->|[w [W [S ->]]]]; try easy; unfold between in *; rewrite E in *;
    (eapply K in S; [cbn [signum] in S; unfold g', rate; nra | destruct low, high; lra]).
Qed.

Lemma is_curved_ok : is_curved = true -> 0 < g p.
Proof.
  unfold is_curved. set (s := sign_product _ _).
  assert (K : forall u v, smooth f u -> smooth f v -> between low high u -> between low high v -> u < v ->
    signum s * g' u <= signum s * g' v).
  { intros u v U V [L _] [_ H] N. apply rate_rises; try easy. intros w W S.
    apply sign_product_ok; [apply sign_ok | apply signs_ok; [|easy]]. split; [destruct low | destruct high]; lra. }
  assert (I : forall r, smooth f r -> in_domain f r (rvalue q)) by (intro; destruct f; cbn; try easy; lra).
  unfold between in *. destruct s; cbn [signum] in K; [easy | |].
  - intros [[l [L [DL GL]]]%is_positive_at_ok [h [H [DH GH]]]%is_positive_at_ok]%andb_prop. rewrite L, H in *.
    destruct (from_end _ DL) as [->|[u [U [SU EU]]]]; [easy|].
    destruct (from_end _ DH) as [->|[v [V [SV EV]]]]; [easy|].
    assert (-1 * g' u <= -1 * g' v) by (apply K; try easy; lra). destruct (Rle_dec 0 (g' u)); nra.
  - intros [T|T]%orb_prop; apply is_above_tangent_ok in T as [r [E [R [G T]]]]; rewrite E in *;
      destruct (from_end _ (I _ R)) as [->|[w [W [S ->]]]]; try easy.
    + assert (1 * g' (rvalue r) <= 1 * g' w) by (apply K; try easy; destruct high; lra).
      assert (0 < g (rvalue r) + g' (rvalue r) * (p - rvalue r)); [|nra].
      destruct high, (Rle_dec 0 (g' (rvalue r))); nra.
    + assert (1 * g' w <= 1 * g' (rvalue r)) by (apply K; try easy; destruct low; lra).
      assert (0 < g (rvalue r) + g' (rvalue r) * (p - rvalue r)); [|nra].
      destruct low, (Rle_dec 0 (g' (rvalue r))); nra.
Qed.

Lemma is_enclosed_ok : is_enclosed = true -> 0 < g p.
Proof.
  unfold is_enclosed. destruct low as [l|], high as [h|]; try easy. apply is_positive_ok, enclose_excess_ok.
  exact (hull_between _ _ _ _ _ (enclose_rational_ok l) (enclose_rational_ok h) (or_introl B)).
Qed.
End Piece.

Lemma avoids_ok A f q a b c low high : @avoids A f q a b c low high = true ->
  forall p, between low high p -> in_domain f p (rvalue q) ->
    rvalue a * call f p (rvalue q) + rvalue b * p + rvalue c > 0.
Proof.
  intros [F [[H|H]%orb_prop|H]%orb_prop]%andb_prop p B D;
    [eapply is_curved_ok | eapply is_monotone_ok | eapply is_enclosed_ok]; eassumption.
Qed.

(* The processor's floats are a hundred times as quick as long ones, and are tried first. *)
Definition is_piece f q a b c bits low high :=
  @avoids doubles f q a b c low high ||| @avoids (long bits) f q a b c low high.
End Lines.

(* The points between the two ends, and a precision that suffices. *)
Inductive line_hint := Pieces (points : list rational) (bits : positive).

Definition is_line (f : kind) (q a b c : rational) (low high : option rational) (hint : line_hint) : bool :=
  let (points, bits) := hint in
  (fix pieces points low := match points with
   | [] => Lines.is_piece f q a b c bits low high
   | r :: rest => Lines.is_piece f q a b c bits low (Some r) && pieces rest (Some r)
   end) points low.

Lemma is_line_ok f q a b c low high hint : is_line f q a b c low high hint = true ->
  forall p, between low high p -> in_domain f p (rvalue q) ->
  rvalue a * call f p (rvalue q) + rvalue b * p + rvalue c > 0.
Proof.
  destruct hint as [points bits]. revert low. induction points as [|r points IH]; intro low.
  - intros [H|H]%orb_prop; exact (Lines.avoids_ok _ _ _ _ _ _ _ _ H).
  - intros [P Q]%andb_prop p [L U]. destruct (Rle_dec p (rvalue r)); [|apply (IH _ Q); split; [lra | easy]].
    apply orb_prop in P as [H|H]; now apply (Lines.avoids_ok _ _ _ _ _ _ _ _ H).
Qed.

Definition by_line := by_line_test is_line is_line_ok.
