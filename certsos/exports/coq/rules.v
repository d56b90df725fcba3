(* Proofs of version 3. A rule comes with the proof that it is sound, so a file holds only the rules that it uses. *)

Record rule := Rule {
  results : scope -> list fact -> list fact;
  results_ok x s facts : model x s -> Forall (holds x) facts -> Exists (holds x) (results s facts) }.

Lemma by_algebra_ok t x s facts :
  model x s -> Forall (holds x) facts -> Exists (holds x) (outcomes (integer_names s) facts t).
Proof. intros M%integer_names_ok. now apply outcomes_ok. Qed.
Definition by_algebra (t : step) : rule := Rule _ (by_algebra_ok t).

Fixpoint all_closed (s : scope) (rules : list rule) (open : list (list fact)) : bool :=
  match open, rules with
  | [], _ => true
  | _, [] => false
  | facts :: others, r :: rest => all_closed s rest (map (push facts) (results r s facts) ++ others)
  end.

Lemma all_closed_ok x s rules : model x s ->
  forall open, all_closed s rules open = true -> ~ Exists (Forall (holds x)) open.
Proof.
  intro M. induction rules as [|r rules IH]; intros [|facts open] C H; try easy.
  apply (IH _ C), Exists_app. apply Exists_cons in H as [H|H]; [left | now right].
  apply Exists_map. apply (Exists_impl _ (fun f => push_ok x f facts H)). now apply results_ok.
Qed.

(* Implications, and the facts that they add. *)

Definition every : list fact -> fact := fold_right And Top.
Definition some : list fact -> fact := fold_right Or Bottom.
Definition conjuncts (l : list fact) : list fact := rev (fold_left push l []).

Fixpoint negation (f : fact) : fact :=
  match f with
  | Compare r g => normalised (opposite r) g
  | Top => Bottom | Bottom => Top
  | And f g => Or (negation f) (negation g)
  | Or f g => And (negation f) (negation g)
  end.

Definition constant_sign (f : fraction) : option comparison :=
  match fst f with [] => Some Eq | [T c []] => Some (c ?= 0)%Z | _ => None end.
Definition truth (f : fact) : option bool :=
  match f with Compare r g => option_map (fun sign => allows sign r) (constant_sign g) | _ => None end.
Definition is_false (f : fact) : bool := match truth f with Some false => true | _ => false end.
Definition stronger (r s : relation) : bool := forallb (fun sign => implb (allows sign r) (allows sign s)) [Lt; Eq; Gt].

Fixpoint same_fact (f g : fact) : bool :=
  match f, g with
  | Compare r a, Compare s b => stronger r s && stronger s r && equal a b
  | Top, Top | Bottom, Bottom => true
  | And a b, And c d | Or a b, Or c d => same_fact a c && same_fact b d
  | _, _ => false
  end.
Definition entails (f g : fact) : bool :=
  match f, g with Compare r a, Compare s b => if stronger r s then equal a b else false | _, _ => same_fact f g end.

Definition is_open (given : list fact) (premise : fact) : bool :=
  match truth premise with Some true => false | _ => negb (existsb (fun f => entails f premise) given) end.

Definition implication (facts : list fact) (given : list N) (premises : list fact) (conclusion : fact) : list fact :=
  let open := filter (is_open (map (known facts) given)) (conjuncts premises) in
  match map negation open ++ (if is_false conclusion then [] else [conclusion]) with [f] => [f] | l => [some l] end.

Section Implications.
Variable x : positive -> R.

Lemma every_ok l : holds x (every l) <-> Forall (holds x) l.
Proof. induction l; cbn; [easy | now rewrite Forall_cons_iff, IHl]. Qed.

Lemma some_ok l : holds x (some l) <-> Exists (holds x) l.
Proof. induction l; cbn; [now rewrite Exists_nil | now rewrite Exists_cons, IHl]. Qed.

Lemma push_iff f : forall l, Forall (holds x) (push l f) <-> Forall (holds x) l /\ holds x f.
Proof. induction f; intro l; cbn [push]; rewrite ?Forall_cons_iff, ?IHf2, ?IHf1; cbn [holds]; tauto. Qed.

Lemma pushed_iff l : forall k, Forall (holds x) (fold_left push l k) <-> Forall (holds x) k /\ Forall (holds x) l.
Proof. induction l; intro k; cbn; [now intuition | rewrite IHl, push_iff, Forall_cons_iff; tauto]. Qed.

Lemma conjuncts_ok l : Forall (holds x) (conjuncts l) -> Forall (holds x) l.
Proof. unfold conjuncts. intros H%Forall_rev. rewrite rev_involutive in H. now apply pushed_iff in H. Qed.

Lemma negation_ok f : holds x f \/ holds x (negation f).
Proof.
  induction f as [r g| | | |]; cbn [negation holds]; try tauto.
  destruct (Rtotal_order (fvalue x g) 0) as [H|[H|H]], r; solve [left; cbn; lra | right; apply upright_ok; cbn; lra].
Qed.

Definition has_sign (sign : comparison) (r : R) : Prop := match sign with Lt => r < 0 | Eq => r = 0 | Gt => r > 0 end.

Lemma constant_sign_ok f sign : constant_sign f = Some sign -> has_sign sign (fvalue x f).
Proof.
  destruct f as [[|[c [|]] [|]] d]; try easy; intros [= <-]; [now apply is_zero_ok|].
  rewrite one_term. cbn [mvalue]. generalize (Rinv_0_lt_compat _ (positive_pos d)).
  destruct (Z.compare_spec c 0) as [->|H%IZR_lt|H%IZR_lt]; cbn; intros; nra.
Qed.

Lemma truth_ok f b : truth f = Some b -> if b then holds x f else ~ holds x f.
Proof.
  destruct f as [r g| | | |]; try easy. cbn. destruct (constant_sign g) as [sign|] eqn:E; [|easy]. intros [= <-].
  apply constant_sign_ok in E. destruct sign, r; cbn in *; lra.
Qed.

Lemma is_false_ok f : is_false f = true -> ~ holds x f.
Proof. unfold is_false. destruct (truth f) as [[]|] eqn:E; try easy. intros _. exact (truth_ok _ _ E). Qed.

Lemma stronger_ok r s a : stronger r s = true -> related r a 0 -> related s a 0.
Proof. destruct r, s; try discriminate; cbn; lra. Qed.

Lemma same_fact_ok f : forall g, same_fact f g = true -> holds x f -> holds x g.
Proof.
  induction f; intros [] E; try easy; apply andb_prop in E as [A B]; cbn [holds]; [|intuition ..].
  apply andb_prop in A as [A _]. rewrite (equal_ok _ _ _ B). now apply stronger_ok.
Qed.

Lemma entails_ok f g : entails f g = true -> holds x f -> holds x g.
Proof.
  destruct f as [r a| | | |], g as [s b| | | |]; try exact (same_fact_ok _ _). cbn [entails holds].
  destruct (stronger r s) eqn:S; [|easy]. intros ->%(equal_ok x). now apply stronger_ok.
Qed.

Lemma known_holds facts k : Forall (holds x) facts -> holds x (known facts k).
Proof.
  unfold known. rewrite Forall_forall. destruct (nth_in_or_default (N.to_nat k) facts Top) as [H | ->]; now auto.
Qed.

Lemma implication_ok facts given premises conclusion : Forall (holds x) facts ->
  (Forall (holds x) premises -> holds x conclusion) -> Exists (holds x) (implication facts given premises conclusion).
Proof.
  intros F C. unfold implication. set (open := filter _ _). set (l := _ ++ _).
  enough (H : Exists (holds x) l) by (destruct l as [|? []]; auto; constructor; now apply some_ok).
  assert (A : Exists (holds x) (map negation open) \/ Forall (holds x) (conjuncts premises)).
  { clear l. subst open. induction (conjuncts premises) as [|f r IH]; [now right|]. cbn [filter].
    destruct (is_open _ f) eqn:E; [destruct (negation_ok f), IH; cbn; auto|].
    enough (holds x f) by (destruct IH; auto). unfold is_open in E.
    destruct (truth f) as [[]|] eqn:B; [exact (truth_ok _ _ B) | ..];
      apply negb_false_iff, existsb_exists in E as [g [[k [<- _]]%in_map_iff E]]; eauto using entails_ok, known_holds. }
  apply Exists_app. destruct A as [A|A%conjuncts_ok%C]; [now left | right].
  destruct (is_false conclusion) eqn:E; [now apply is_false_ok in E | auto].
Qed.
End Implications.

(* The domains and the facts of definitions. *)

Definition within_one (r : relation) (p : fraction) : list fact :=
  [Compare r (add unity p); Compare r (subtract unity p)].
Definition base_bound (p q : fraction) : fact :=
  Compare match constant_sign q with Some (Lt | Eq) => Above | _ => AtLeast end p.
Definition disjunctions (d : named) : list fact :=
  match d with
  | Named _ Power p q => if constant_sign q then [] else [some [Compare Above p; Compare Above q]]
  | _ => []
  end.

Definition domain_of (d : named) : list fact :=
  let '(Named _ f p q) := d in
  match f with
  | Ratio => [Compare Unequal q]
  | Radical n => if Nat.even n then [Compare AtLeast p] else []
  | Log => [Compare Above p]
  | Asin | Acos => within_one AtLeast p
  | Power => base_bound p q :: disjunctions d
  | _ => []
  end.

Definition facts_of (d : named) : list fact :=
  let '(Named i f p q) := d in
  let t := letter i in
  match f with
  | Ratio => [Compare Equal (subtract (multiply t q) p); Compare Unequal q]
  | Radical O | Atan => []
  | Radical n => Compare Equal (subtract (normal (Pow (Var i) n)) p) :: if Nat.even n then [Compare AtLeast t] else []
  | Greater =>
      [Compare AtLeast (subtract t p); Compare AtLeast (subtract t q);
       Compare Equal (multiply (subtract t p) (subtract t q))]
  | Exp => [Compare Above t]
  | Log | Asin | Acos => domain_of d
  | Sin | Cos => within_one AtLeast t
  | Power => [base_bound p q; Compare AtLeast t]
  | Pi => [Compare Above (subtract t (number 3 1)); Compare Above (subtract (number 4 1) t)]
  | Floor => [Compare AtLeast (subtract p t); Compare Above (subtract unity (subtract p t))]
  end.

Ltac spelt_out := rewrite <- ?every_ok; cbn [every some fold_right app within_one holds related]; evaluated.

Lemma domain_of_ok x i f p q : Forall (holds x) (domain_of (Named i f p q)) <-> in_domain f (fvalue x p) (fvalue x q).
Proof.
  destruct f; cbn [domain_of in_domain disjunctions]; try destruct (Nat.even n); try (spelt_out; intuition lra).
  unfold base_bound. destruct (constant_sign q) as [sign|] eqn:E; [apply (constant_sign_ok x) in E; destruct sign|];
    cbn [has_sign] in *; spelt_out; intuition lra.
Qed.

Lemma pi_below_4 : PI < 4.
Proof. generalize (PI_ineq 1). unfold tg_alt, PI_tg. cbn. lra. Qed.

Lemma facts_of_ok x d : respected x d -> Forall (holds x) (domain_of d) -> Forall (holds x) (facts_of d).
Proof.
  destruct d as [i f p q]. intros E H. pose proof H as D%domain_of_ok. cbn [respected] in E.
  destruct f; try exact H; cbn [call in_domain facts_of] in *.
  - spelt_out. rewrite E. repeat split; [now field | easy].
  - destruct n as [|k]; [easy|]. rewrite radical_inside in E by exact D.
    destruct (real_root_ok (S k) _ (Nat.neq_succ_0 k) D) as [A B]. rewrite <- E in *.
    destruct (Nat.even (S k)); spelt_out; cbn [value]; intuition lra.
  - spelt_out. rewrite E. unfold Rmax. destruct (Rle_dec _ _); repeat split; lra.
  - spelt_out. generalize (exp_pos (fvalue x p)). intuition lra.
  - spelt_out. generalize (SIN_bound (fvalue x p)). intuition lra.
  - spelt_out. generalize (COS_bound (fvalue x p)). intuition lra.
  - constructor; [exact (Forall_inv H)|]. spelt_out. rewrite E. unfold real_power.
    destruct (Rlt_dec _ _); repeat split; [left; apply exp_pos | lra].
  - spelt_out. generalize PI2_3_2 pi_below_4. intuition lra.
  - spelt_out. generalize (floor_ok (fvalue x p)). intuition lra.
Qed.

Definition defining (i : positive) (given : list N) (s : scope) (facts : list fact) : list fact :=
  match definition_of (defined_names s) i with
  | Some d => implication facts given (domain_of d) (every (facts_of d))
  | None => [Top]
  end.

Lemma by_definition_ok i given x s facts :
  model x s -> Forall (holds x) facts -> Exists (holds x) (defining i given s facts).
Proof.
  intros [_ M] F. unfold defining. destruct (definition_of _ i) as [d|] eqn:E; [|now constructor].
  apply find_some in E as [E _]. apply implication_ok; [exact F|]. intro.
  apply every_ok, facts_of_ok; [|easy]. exact (proj1 (Forall_forall _ _) M d E).
Qed.
Definition by_definition (i : positive) (given : list N) : rule := Rule _ (by_definition_ok i given).

(* The two numeric rules, for any sound tests. *)

Definition of_rational (r : rational) : fraction := number (fst r) (snd r).
Definition end_bounds (p : fraction) (low high : option rational) : list fact :=
  match low with Some r => [Compare AtLeast (subtract p (of_rational r))] | None => [] end ++
  match high with Some r => [Compare AtLeast (subtract (of_rational r) p)] | None => [] end.

Section Line.
Context {H : Type} (test : forall (f : kind) (k a b c : rational) (low high : option rational), H -> bool).
Hypothesis test_ok : forall f k a b c low high hint, test f k a b c low high hint = true ->
  forall p, between low high p -> in_domain f p (rvalue k) ->
  rvalue a * call f p (rvalue k) + rvalue b * p + rvalue c > 0.
Variables (i : positive) (given : list N) (k a b c : rational) (low high : option rational) (hint : H).

Definition bounding (s : scope) (facts : list fact) : list fact :=
  match definition_of (defined_names s) i with
  | Some (Named _ f p q as d) =>
      provided (equal q (of_rational k) && test f k a b c low high hint)
        (implication facts given (domain_of d ++ end_bounds p low high)
          (Compare Above
            (add (add (multiply (of_rational a) (letter i)) (multiply (of_rational b) p)) (of_rational c))))
  | None => [Top]
  end.

Lemma by_line_ok x s facts : model x s -> Forall (holds x) facts -> Exists (holds x) (bounding s facts).
Proof.
  intros [_ M] F. unfold bounding. destruct (definition_of _ i) as [[j f p q]|] eqn:E; [|now constructor].
  apply definition_of_ok, (respects_in _ _ _ _ _ _ M) in E. apply provided_ok. intros [K%(equal_ok x) T]%andb_prop.
  apply implication_ok; [exact F|]. intros [D%domain_of_ok B]%Forall_app. unfold end_bounds, of_rational in *.
  rewrite number_ok in K. spelt_out. rewrite E. rewrite K in *. apply (test_ok _ _ _ _ _ _ _ _ T); [|exact D].
  revert B. unfold between, rvalue. destruct low, high; spelt_out; intuition lra.
Qed.
Definition by_line_test : rule := Rule _ by_line_ok.
End Line.

Section Box.
Context {B : Type} (test : list named -> list fact -> B -> bool).
Hypothesis test_ok : forall x l facts b, respects x l -> Forall (holds x) facts -> test l facts b = true -> False.

Lemma by_box_ok b x s facts :
  model x s -> Forall (holds x) facts -> Exists (holds x) (provided (test (defined_names s) facts b) []).
Proof. intros [_ M] F. apply provided_ok. intro T. destruct (test_ok _ _ _ _ M F T). Qed.
Definition by_box_test (b : B) : rule := Rule _ (by_box_ok b).
End Box.

(* A proof assumes that its first definitions are defined, and refutes some facts. *)

Definition refutes (s : scope) (assumed : list named) (facts : list fact) (rules : list rule) : bool :=
  all_closed s rules [fold_left push (flat_map (fun d => facts_of d ++ disjunctions d) assumed ++ facts) []].

Lemma refutes_ok x s assumed facts rules : refutes s assumed facts rules = true -> model x s -> respects x assumed ->
  Forall (holds x) (flat_map domain_of assumed) -> ~ Forall (holds x) facts.
Proof.
  intros C M A D%Forall_flat_map F. apply (all_closed_ok _ _ _ M _ C). constructor.
  apply pushed_iff. split; [easy|]. apply Forall_app. split; [|exact F]. apply Forall_flat_map.
  generalize (Forall_and A D). apply Forall_impl. intros d [E H]. apply Forall_app. split; [now apply facts_of_ok|].
  destruct d as [i [] p q]; try apply Forall_nil. exact (Forall_inv_tail H).
Qed.
