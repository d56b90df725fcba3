(* The rule `mean value`: the derivative of a polynomial in definitions, by the chain rule, and Lagrange's theorem. *)

(* Of a polynomial, given the derivative of each name. *)
Fixpoint monomial_slope (k : positive -> fraction) (m : monomial) : fraction :=
  match m with
  | [] => nought
  | i :: rest => add (multiply ([T 1 rest], xH) (k i)) (multiply (letter i) (monomial_slope k rest))
  end.
Definition fraction_slope (k : positive -> fraction) (f : fraction) : fraction :=
  total (map (fun '(T c m) => multiply (number c (snd f)) (monomial_slope k m)) (fst f)).

Lemma fraction_slope_ok (y : R -> positive -> R) k t f :
  (forall i, In i (mentioned f) -> derivable_pt_lim (fun s => y s i) t (fvalue (y t) (k i))) ->
  derivable_pt_lim (fun s => fvalue (y s) f) t (fvalue (y t) (fraction_slope k f)).
Proof.
  destruct f as [p d]. unfold fraction_slope, mentioned. rewrite total_ok. cbn [fst snd]. intro H.
  induction p as [|[c m] p IH]; cbn [map lvalue flat_map] in *; [apply (derivable_pt_lim_const (0 / _))|].
  assert (M : derivable_pt_lim (fun s => mvalue (y s) m) t (fvalue (y t) (monomial_slope k m))).
  { clear IH. induction m as [|i m IH]; cbn [monomial_slope]; evaluated; [apply (derivable_pt_lim_const 1)|].
    apply (slope_is _ _ _ _ (derivable_pt_lim_mult _ _ _ _ _ (H i (in_eq _ _))
      (IH (fun j J => H j (in_cons _ _ _ J))))).
    rewrite one_term. lra. }
  evaluated. eapply derivable_pt_lim_ext; cycle 1.
  - apply derivable_pt_lim_plus; [apply derivable_pt_lim_scal, M | apply IH; auto with datatypes].
  - intro s. unfold plus_fct, mult_real_fct, fvalue. cbn [fst snd pvalue]. lra.
Qed.

Lemma fraction_continuous (y : R -> positive -> R) t f :
  (forall i, In i (mentioned f) -> continuity_pt (fun s => y s i) t) -> continuity_pt (fun s => fvalue (y s) f) t.
Proof.
  unfold mentioned, fvalue. intro H. apply continuity_pt_mult; [|now apply continuity_pt_const].
  induction (fst f) as [|[c m] p IH]; cbn [pvalue flat_map] in *; [now apply continuity_pt_const|].
  apply continuity_pt_plus; [apply continuity_pt_scal | apply IH; auto with datatypes]. clear IH.
  induction m as [|i m IH]; cbn in *; [now apply continuity_pt_const | apply continuity_pt_mult; auto].
Qed.

Definition smoothness (d : named) : list fact :=
  let '(Named _ f p q) := d in
  match f with
  | Radical O | Greater | Floor => [Bottom]
  | Ratio => [Compare Unequal q]
  | Radical n => [Compare (if Nat.even n then Above else Unequal) p]
  | Log | Power => [Compare Above p]
  | Asin | Acos => within_one Above p
  | _ => []
  end.
Definition continuousness (d : named) : list fact :=
  match d with Named _ (Radical (S _) | Asin | Acos) _ _ => [] | _ => smoothness d end.

Lemma smoothness_ok x i f p q : Forall (holds x) (smoothness (Named i f p q)) -> smooth_at f (fvalue x p) (fvalue x q).
Proof.
  destruct f as [|[]| | | | | | | | | | |]; cbn [smoothness smooth_at]; try destruct (Nat.even _); spelt_out; lra.
Qed.

Lemma continuousness_ok x i f p q :
  Forall (holds x) (continuousness (Named i f p q)) -> continuous_at f (fvalue x p) (fvalue x q).
Proof. intro H. destruct f as [|[]| | | | | | | | | | |]; first [exact I | exact (smoothness_ok _ _ _ _ _ H)]. Qed.

(* The derivatives of a definition in its operands. They are None if the lemma lacks a name that they need. *)
Section Partials.
Variable l : list named.

Definition name_for (f : kind) (p q : fraction) : option fraction :=
  option_map (fun d => letter (index d)) (find (fun '(Named _ g r s) => same_kind f g && equal p r && equal q s) l).
Definition reciprocal : fraction -> option fraction := name_for Ratio unity.
Definition secant (p : fraction) : option fraction :=
  match name_for (Radical 2) (subtract unity (multiply p p)) nought with Some r => reciprocal r | None => None end.

Definition first_partial (d : named) : option fraction :=
  let '(Named i f p q) := d in
  match f with
  | Ratio => reciprocal q
  | Radical (S n) => option_map (multiply (multiply (number 1 (Pos.of_succ_nat n)) (letter i))) (reciprocal p)
  | Exp => Some (letter i)
  | Log => reciprocal p
  | Power => option_map (multiply (multiply (letter i) q)) (reciprocal p)
  | Sin => name_for Cos p nought
  | Cos => option_map negate (name_for Sin p nought)
  | Atan => reciprocal (add unity (multiply p p))
  | Asin => secant p
  | Acos => option_map negate (secant p)
  | _ => None
  end.

Definition second_partial (d : named) : option fraction :=
  match d with
  | Named i Ratio _ q => option_map (multiply (negate (letter i))) (reciprocal q)
  | Named i Power p _ => option_map (multiply (letter i)) (name_for Log p nought)
  | _ => None
  end.

Definition scaled_by (partial : option fraction) (k : fraction) : option fraction :=
  if is_zero k then Some nought else option_map (multiply k) partial.

Definition chained (k : positive -> fraction) (d : named) : option fraction :=
  let '(Named _ _ p q) := d in
  match scaled_by (first_partial d) (fraction_slope k p), scaled_by (second_partial d) (fraction_slope k q) with
  | Some a, Some b => Some (add a b)
  | _, _ => None
  end.

Variable x : positive -> R.
Hypothesis X : respects x l.

Definition gives (o : option fraction) (r : R) : Prop := forall g, o = Some g -> fvalue x g = r.

Lemma gives_map h o r s : gives o r -> (forall g, fvalue x g = r -> fvalue x (h g) = s) -> gives (option_map h o) s.
Proof. intros G H g. destruct o; [intros [= <-]; auto | easy]. Qed.

Lemma name_for_ok f p q : gives (name_for f p q) (call f (fvalue x p) (fvalue x q)).
Proof.
  unfold name_for. intro g. destruct (find _ l) as [[i h r s]|] eqn:E; [intros [= <-] | easy].
  apply find_some in E as [J [[<-%same_kind_ok ->%(equal_ok x)]%andb_prop ->%(equal_ok x)]%andb_prop].
  rewrite letter_ok. exact (respects_in _ _ _ _ _ _ X J).
Qed.

Lemma reciprocal_ok p : gives (reciprocal p) (1 / fvalue x p).
Proof. rewrite <- (unity_ok x). apply (name_for_ok Ratio). Qed.

Lemma secant_ok p : gives (secant p) (1 / sqrt (1 - fvalue x p * fvalue x p)).
Proof.
  unfold secant. destruct (name_for _ _ _) as [r|] eqn:E; [apply name_for_ok in E | easy].
  intros g ->%reciprocal_ok. rewrite E. cbn [call]. rewrite radical_2. now evaluated.
Qed.

Lemma partials_ok i f p q : In (Named i f p q) l ->
  gives (first_partial (Named i f p q)) (first_slope f (fvalue x p) (fvalue x q)) /\
  gives (second_partial (Named i f p q)) (second_slope f (fvalue x p) (fvalue x q)).
Proof.
  intros E%(respects_in _ _ _ _ _ _ X).
  destruct f as [|[]| | | | | | | | | | |]; cbn [first_partial second_partial first_slope second_slope call] in *;
    split; try discriminate;
    try (eapply gives_map; [first [apply reciprocal_ok | apply secant_ok | apply name_for_ok]|]; intros g G;
      evaluated; rewrite ?E, G; cbn [call]; try lra); try first [apply reciprocal_ok | apply secant_ok].
  - rewrite INR_IZR_INZ. cbn [Z.of_nat]. lra.
  - intros g [= <-]. now rewrite letter_ok.
  - apply (name_for_ok Cos).
  - intros g ->%reciprocal_ok. now evaluated.
Qed.

Lemma scaled_by_ok o r k : gives o r -> gives (scaled_by o k) (r * fvalue x k).
Proof.
  intro G. unfold scaled_by. destruct (is_zero k) eqn:Z.
  - intros g [= <-]. rewrite nought_ok, (is_zero_ok _ _ Z). ring.
  - apply (gives_map _ _ _ _ G). intros g <-. evaluated. ring.
Qed.

Lemma chained_ok k i f p q : In (Named i f p q) l -> gives (chained k (Named i f p q))
  (first_slope f (fvalue x p) (fvalue x q) * fvalue x (fraction_slope k p) +
   second_slope f (fvalue x p) (fvalue x q) * fvalue x (fraction_slope k q)).
Proof.
  intros [P Q]%partials_ok g. unfold chained.
  destruct (scaled_by _ (fraction_slope k p)) as [a|] eqn:A; [|easy].
  destruct (scaled_by _ (fraction_slope k q)) as [b|] eqn:B; [|easy].
  intro E. replace g with (add a b) by congruence.
  now rewrite add_ok, (scaled_by_ok _ _ _ P _ A), (scaled_by_ok _ _ _ Q _ B).
Qed.
End Partials.

(* The variable is v. The names in `moving` may depend on it, and those in `chain` are the ones that are derived. *)
Section MeanValue.
Variables (l : lemma) (v : positive) (moving chain : list positive).
Let names := defined_names (scope_of l).
Let links := filter (fun d => among chain (index d)) names.
Let still (i : positive) : bool := negb (among moving i).
Let usable (i : positive) : bool := Pos.eqb i v || existsb (fun d => Pos.eqb (index d) i) links || still i.

(* Nothing is proved of this computation: `is_derivative` checks its result. *)
Definition slope_table : assignment :=
  fold_left (fun a d => match chained names (value_of a) d with Some k => (index d, k) :: a | None => a end)
    links [(v, unity)].

Definition is_derivative (a : assignment) : bool :=
  equal (value_of a v) unity && forallb (among moving) (v :: map fst a) &&
  forallb (fun '(Named i _ p q) => among moving i || only still p && only still q) names &&
  forallb (fun d => let '(Named i _ p q) := d in only usable p && only usable q &&
    match chained names (value_of a) d with Some k => equal (value_of a i) k | None => false end) links.

(* A hypothesis of the lemma that does not move must hold at the start, and a bound on v weakly at the nearer end. *)
Definition at_ends (start finish : assignment) (f : fact) : fact :=
  if only_in still f then carried Bottom start f else
  match f with
  | Compare (AtLeast | Above) g =>
      match find (fun '(T _ m) => among m v) (fst g) with
      | Some (T c _) =>
          if only still (subtract g (multiply (number c (snd g)) (letter v))) && negb (Z.eqb c 0)
          then carried Bottom (if Z.ltb 0 c then start else finish) (Compare AtLeast g) else Bottom
      | None => Bottom
      end
  | _ => Bottom
  end.

Section Curve.
Variables (y : R -> positive -> R) (a : assignment).
Hypothesis O : ordered (first_definition (scope_of l)) names = true.
Hypothesis Y : forall t, respects (y t) names.
Hypothesis V : forall t, y t v = t.
Hypothesis F : forall t s i, i <> v -> definition_of names i = None -> y t i = y s i.
Hypothesis D : is_derivative a = true.

Lemma still_ok t s i : still i = true -> y t i = y s i.
Proof.
  pose proof D as [[[_ [M _]%andb_prop]%andb_prop S]%andb_prop _]%andb_prop. rewrite forallb_forall in S.
  apply (agreement _ _ _ _ _ O (Y t)); unfold still.
  - intros j J. apply F. intros ->. now rewrite M in J.
  - intros j f p q J%negb_true_iff K. specialize (S _ K). cbn in S. rewrite J in S. apply andb_prop in S as [P Q].
    repeat split; auto. exact (respects_in _ _ _ _ _ _ (Y s) K).
Qed.

Lemma along_chain (P : positive -> Prop) : P v -> (forall i, still i = true -> P i) ->
  (forall i f p q k, In (Named i f p q) links -> In (Named i f p q) names ->
     chained names (value_of a) (Named i f p q) = Some k -> equal (value_of a i) k = true ->
     (forall j, In j (mentioned p) -> P j) -> (forall j, In j (mentioned q) -> P j) -> P i) ->
  forall g, only usable g = true -> forall i, In i (mentioned g) -> P i.
Proof.
  intros A B C g G i J. apply (only_ok _ _ _ G) in J. clear g G. induction i as [i IH] using earlier_first.
  apply orb_prop in J as [[->%Pos.eqb_eq|J]%orb_prop|J]; auto.
  apply existsb_exists in J as [[j f p q] [L E%Pos.eqb_eq]]. cbn in E. subst j.
  pose proof D as [_ H]%andb_prop. rewrite forallb_forall in H. specialize (H _ L). cbv beta iota in H.
  apply andb_prop in H as [[U W]%andb_prop H]. destruct (chained _ _ _) as [k|] eqn:K; [|easy].
  pose proof L as [N _]%filter_In. destruct (ordered_in _ _ _ _ _ _ O N) as [_ S].
  apply (C i f p q k L N K H); intros j J; apply IH; auto; [exact (only_ok _ _ _ U J) | exact (only_ok _ _ _ W J)].
Qed.

Lemma curve_slope t g : Forall (holds (y t)) (flat_map smoothness links) -> only usable g = true ->
  derivable_pt_lim (fun s => fvalue (y s) g) t (fvalue (y t) (fraction_slope (value_of a) g)).
Proof.
  rewrite Forall_flat_map, Forall_forall. intros S G. apply fraction_slope_ok. revert g G.
  pose proof D as [[[E [_ M]%andb_prop]%andb_prop _]%andb_prop _]%andb_prop. apply along_chain.
  - rewrite (equal_ok _ _ _ E), unity_ok. now apply (derivable_pt_lim_ext id), derivable_pt_lim_id.
  - intros i J. apply (derivable_pt_lim_ext (fun _ => y t i)); [intro; now apply still_ok|].
    apply (slope_is _ _ _ _ (derivable_pt_lim_const _ t)). apply negb_true_iff in J. clear - J M.
    induction a as [|[j k] r IH]; cbn [value_of]; [now rewrite nought_ok|]. apply andb_prop in M as [M R].
    destruct (Pos.eqb_spec i j); [cbn [fst] in M; congruence | auto].
  - intros i f p q k L N K ->%(equal_ok (y t)) P%fraction_slope_ok Q%fraction_slope_ok.
    rewrite (chained_ok _ _ (Y t) _ _ _ _ _ N _ K).
    apply (derivable_pt_lim_ext _ _ _ _ (fun s => eq_sym (respects_in _ _ _ _ _ _ (Y s) N))).
    apply (call_slope f (fun s => fvalue (y s) p) (fun s => fvalue (y s) q)); eauto using smoothness_ok.
Qed.

Lemma curve_continuous t g : Forall (holds (y t)) (flat_map continuousness links) -> only usable g = true ->
  continuity_pt (fun s => fvalue (y s) g) t.
Proof.
  rewrite Forall_flat_map, Forall_forall. intros S G. apply fraction_continuous. revert g G. apply along_chain.
  - now apply (continuous_same id), derivable_continuous_pt, derivable_pt_id.
  - intros i J. apply continuity_pt_const. intros r s. now apply still_ok.
  - intros i f p q k L N _ _ P%fraction_continuous Q%fraction_continuous.
    apply (continuous_same _ _ _ (fun s => eq_sym (respects_in _ _ _ _ _ _ (Y s) N))).
    apply (call_continuous f (fun s => fvalue (y s) p) (fun s => fvalue (y s) q)); eauto using continuousness_ok.
Qed.

Lemma at_ends_ok x start finish low high t f : image x start (y low) -> image x finish (y high) -> low < t < high ->
  holds x (at_ends start finish f) -> holds (y t) f.
Proof.
  intros A B I. unfold at_ends. destruct (only_in still f) eqn:S.
  { intros H%(carried_in _ _ _ _ A). exact (same_truth _ _ _ _ (still_ok t low) S H). }
  destruct f as [r g| | | |]; try easy. destruct (find _ _) as [[c m]|]; [|now destruct r].
  destruct (_ && _) eqn:C; [apply andb_prop in C as [C N%negb_true_iff%Z.eqb_neq] | now destruct r].
  assert (E : forall s, fvalue (y t) g = fvalue (y s) g + IZR c / IZR (Zpos (snd g)) * (t - s)).
  { intro s. generalize (same_value (y t) (y s) _ (fun i J => still_ok t s i (only_ok _ _ _ C J))).
    evaluated. rewrite !V. lra. }
  enough (holds x (carried Bottom (if Z.ltb 0 c then start else finish) (Compare AtLeast g)) -> fvalue (y t) g > 0)
    by (destruct r; cbn [holds related]; intuition lra).
  pose proof (Rinv_0_lt_compat _ (positive_pos (snd g))). destruct (Z.ltb_spec 0 c) as [P%IZR_lt|P].
  - intros G%(carried_in _ _ _ _ A). cbn in G. rewrite (E low). assert (0 < IZR c / IZR (Zpos (snd g))); nra.
  - intros G%(carried_in _ _ _ _ B). cbn in G. rewrite (E high). assert (IZR c < 0) by (apply IZR_lt; lia).
    assert (IZR c / IZR (Zpos (snd g)) < 0); nra.
Qed.
End Curve.

Variables (g : fraction) (r : relation) (start changes : assignment) (given : list N).
Let finish := changes ++ start.
Let is_defined (i : positive) : bool := if definition_of names i then true else false.

Definition is_about_derivative (a : assignment) : bool :=
  is_derivative a && only usable g && Nat.eqb (stated l) 0 && is_false (conclusion_of l) &&
  same_fact (negation (every (flat_map smoothness links ++ [Compare r (fraction_slope (value_of a) g)])))
    (last (hypotheses_of l) Top).

Definition are_ends (s : scope) : bool :=
  well_formed (scope_of l) && keeps_integers s (scope_of l) start &&
  negb (is_defined v) && negb (among (integer_variables (scope_of l)) v) &&
  forallb (fun i => Pos.eqb i v || is_defined i) (map fst changes) &&
  only (assigned start) g && only (assigned finish) g.

Definition changing (s : scope) (facts : list fact) : list fact :=
  let conditions := flat_map continuousness links in
  provided (is_about_derivative slope_table && are_ends s)
    (implication facts given
      (map (equal_operands (defined_names s) start) names ++ map (equal_operands (defined_names s) finish) names ++
       [Compare match r with AtLeast | AtMost | Equal => AtLeast | _ => Above end
          (subtract (value_of finish v) (value_of start v))] ++
       map (carried Bottom start) conditions ++ map (carried Bottom finish) conditions ++
       map (at_ends start finish) (conjuncts (removelast (hypotheses_of l))))
      (Compare r (subtract (substituted finish g) (substituted start g)))).

Lemma derivative_shown a y : valid l -> is_about_derivative a = true -> model y (scope_of l) ->
  Forall (holds y) (conjuncts (removelast (hypotheses_of l))) ->
  Forall (holds y) (flat_map smoothness links) /\ related r (fvalue y (fraction_slope (value_of a) g)) 0.
Proof.
  intros L [[[_ Z%Nat.eqb_eq]%andb_prop C]%andb_prop S]%andb_prop M H%conjuncts_ok. set (f := every _) in S.
  destruct (negation_ok y f) as [[A B%Forall_inv]%every_ok%Forall_app | N%(same_fact_ok _ _ _ S)]; [easy|].
  destruct (is_false_ok y _ C). apply (L _ M). unfold premises_of, stated_names. rewrite Z. cbn [firstn flat_map app].
  destruct (hypotheses_of l) as [|h rest]; [easy|].
  rewrite (app_removelast_last Top (not_eq_sym (@nil_cons _ h rest))). apply Forall_app. auto.
Qed.

Lemma by_mean_value_ok (L : valid l) x s facts :
  model x s -> Forall (holds x) facts -> Exists (holds x) (changing s facts).
Proof.
  intros M K. apply provided_ok. generalize slope_table. intros a [H E]%andb_prop. unfold are_ends in E.
  rewrite !andb_true_iff, !negb_true_iff in E. destruct E as [[[[[[W I] U] Z] C] G] G'].
  pose proof H as [[[[D P]%andb_prop _]%andb_prop _]%andb_prop _]%andb_prop. pose proof W as [O _]%andb_prop.
  apply implication_ok; [exact K|]. rewrite !Forall_app. intros (A & B & S%Forall_inv & CA & CB & Q).
  set (y := fun t => extended names (updated (fun i => fvalue x (value_of start i)) v t)).
  set (low := fvalue x (value_of start v)). set (high := fvalue x (value_of finish v)).
  assert (N : forall t, model (y t) (scope_of l)).
  { intro t. apply (extended_model _ _ W). apply (keeps_integers_ok _ _ _ _ M) in I. rewrite Forall_forall in *.
    intros i J. unfold updated. destruct (Pos.eqb_spec i v) as [->|]; [|auto].
    apply not_true_iff_false in Z as []. apply existsb_exists. eauto using Pos.eqb_refl. }
  pose proof (fun t => proj2 (N t)) as Y.
  assert (X : forall t i, definition_of names i = None ->
    y t i = if Pos.eqb i v then t else fvalue x (value_of start i))
    by (intros; unfold y; now rewrite extended_other).
  assert (V : forall t, y t v = t).
  { intro t. rewrite X, Pos.eqb_refl; [easy|]. unfold is_defined in U. now destruct (definition_of names v). }
  assert (F : forall t u i, i <> v -> definition_of names i = None -> y t i = y u i).
  { intros t u i J%Pos.eqb_neq E. now rewrite !X, J. }
  apply (image_ok _ _ _ _ _ (y low) (proj2 M) O (Y low)) in A; cycle 1.
  { intros i E. rewrite X by exact E. now destruct (Pos.eqb_spec i v) as [->|]. }
  apply (image_ok _ _ _ _ _ (y high) (proj2 M) O (Y high)) in B; cycle 1.
  { intros i E. rewrite X by exact E. destruct (Pos.eqb_spec i v) as [->|J%Pos.eqb_neq]; [easy|]. f_equal.
    unfold finish. clear - C E J. induction changes as [|[j k] rest IH]; [easy|]. apply andb_prop in C as [C R].
    cbn in *. destruct (Pos.eqb_spec i j) as [<-|]; [|auto]. unfold is_defined, names in C. now rewrite J, E in C. }
  cbn [holds] in *. rewrite subtract_ok in *. rewrite (image_value _ _ _ _ A G), (image_value _ _ _ _ B G').
  fold low high in S. destruct (Rlt_dec low high) as [J|J].
  2: { replace high with low by (destruct r; cbn in S; lra). destruct r; cbn in *; lra. }
  assert (R : forall t, low < t < high -> Forall (holds (y t)) (flat_map smoothness links) /\
    related r (fvalue (y t) (fraction_slope (value_of a) g)) 0).
  { intros t T. apply (derivative_shown _ _ L H (N t)). rewrite Forall_map in Q. revert Q. apply Forall_impl.
    intro f. exact (at_ends_ok y a O Y V F D _ _ _ _ _ _ f A B T). }
  destruct (lagrange _ _ _ _ J (curve_continuous y a O Y V F D _ _ (all_carried_in _ _ _ _ A CA) P)
    (curve_continuous y a O Y V F D _ _ (all_carried_in _ _ _ _ B CB) P)
    (fun t T => curve_slope y a O Y V F D t _ (proj1 (R t T)) P)) as (t & [_ T]%R & ->).
  clear - T J. destruct r; cbn in *; nra.
Qed.
End MeanValue.

Definition by_mean_value l (L : valid l) v moving chain g r start changes given : rule :=
  Rule _ (by_mean_value_ok l v moving chain g r start changes given L).
