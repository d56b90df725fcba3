(* Lemmas, and the rule `instance`. *)

Record lemma := Claim { scope_of : scope; stated : nat; hypotheses_of : list fact; conclusion_of : fact }.

Definition stated_names (l : lemma) : list named := firstn (stated l) (defined_names (scope_of l)).
Definition premises_of (l : lemma) : list fact := flat_map domain_of (stated_names l) ++ hypotheses_of l.
Definition valid (l : lemma) : Prop :=
  forall x, model x (scope_of l) -> Forall (holds x) (premises_of l) -> holds x (conclusion_of l).

Definition shows (l : lemma) : list rule -> bool :=
  refutes (scope_of l) (stated_names l) (hypotheses_of l ++ [negation (conclusion_of l)]).

Lemma shown l rules : shows l rules = true -> valid l.
Proof.
  intros C x M [D H]%Forall_app. destruct (negation_ok x (conclusion_of l)) as [N|N]; [exact N|].
  destruct (refutes_ok _ _ _ _ _ C M); [|exact D | apply Forall_app; auto].
  destruct M as [_ M]. rewrite <- (firstn_skipn (stated l) (defined_names _)) in M. now apply Forall_app in M.
Qed.

(* Values in the outer scope for some names of a lemma. The first value of a name counts. *)
Definition assignment := list (positive * fraction).
Definition assigned (a : assignment) : positive -> bool := among (map fst a).
Fixpoint value_of (a : assignment) (i : positive) : fraction :=
  match a with [] => nought | (j, f) :: rest => if Pos.eqb i j then f else value_of rest i end.

Definition substituted (a : assignment) (f : fraction) : fraction :=
  total (map (fun '(T c m) => fold_right (fun i => multiply (value_of a i)) (number c (snd f)) m) (fst f)).

Lemma substituted_ok x a f : fvalue x (substituted a f) = fvalue (fun i => fvalue x (value_of a i)) f.
Proof.
  destruct f as [p d]. unfold substituted. rewrite total_ok. cbn [fst snd]. set (y := fun i => fvalue x _).
  unfold fvalue. cbn [fst snd]. induction p as [|[c m] p IH]; cbn [map lvalue pvalue]; [lra|].
  rewrite IH, Rdiv_plus_distr. f_equal. clear IH.
  induction m as [|i m IH]; cbn [fold_right mvalue]; evaluated; rewrite ?IH; unfold y; lra.
Qed.

(* A comparison that mentions a name without a value is replaced: by Bottom in a premise, and by Top in a conclusion. *)
Fixpoint carried (otherwise : fact) (a : assignment) (f : fact) : fact :=
  match f with
  | Compare r g => if only (assigned a) g then Compare r (substituted a g) else otherwise
  | Top => Top | Bottom => Bottom
  | And f g => And (carried otherwise a f) (carried otherwise a g)
  | Or f g => Or (carried otherwise a f) (carried otherwise a g)
  end.

(* The point y of the lemma has the values that the assignment gives at the outer point x. *)
Definition image (x : positive -> R) (a : assignment) (y : positive -> R) : Prop :=
  forall i, assigned a i = true -> y i = fvalue x (value_of a i).

Lemma image_value x a y f : image x a y -> only (assigned a) f = true -> fvalue x (substituted a f) = fvalue y f.
Proof. intros E O. rewrite substituted_ok. symmetry. apply same_value. eauto using only_ok. Qed.

Lemma carried_in x a y f : image x a y -> holds x (carried Bottom a f) -> holds y f.
Proof.
  intro E. induction f as [r g| | | |]; cbn [carried holds]; try tauto.
  destruct (only _ g) eqn:O; [|easy]. now rewrite <- (image_value _ _ _ _ E O).
Qed.

Lemma carried_out x a y f : image x a y -> holds y f -> holds x (carried Top a f).
Proof.
  intro E. induction f as [r g| | | |]; cbn [carried holds]; try tauto.
  destruct (only _ g) eqn:O; [|easy]. now rewrite <- (image_value _ _ _ _ E O).
Qed.

Lemma all_carried_in x a y l : image x a y -> Forall (holds x) (map (carried Bottom a) l) -> Forall (holds y) l.
Proof. intro E. rewrite Forall_map. apply Forall_impl. intro f. now apply carried_in. Qed.

Definition same_kind (f g : kind) : bool :=
  match f, g with
  | Radical n, Radical k => Nat.eqb n k
  | Ratio, Ratio | Greater, Greater | Exp, Exp | Log, Log | Sin, Sin | Cos, Cos | Atan, Atan | Asin, Asin | Acos, Acos
  | Power, Power | Pi, Pi | Floor, Floor => true
  | _, _ => false
  end.

Lemma same_kind_ok f g : same_kind f g = true -> f = g.
Proof. destruct f, g; try discriminate; try reflexivity. now intros ->%Nat.eqb_eq. Qed.

(* That the outer definition which is the value of d has the operands of d. *)
Definition equal_operands (outer : list named) (a : assignment) (d : named) : fact :=
  let '(Named i f p q) := d in
  if assigned a i then
    match definition_of outer (hd xH (mentioned (value_of a i))) with
    | Some (Named j g r s) =>
        if same_kind f g && equal (value_of a i) (letter j) && only (assigned a) p && only (assigned a) q
        then And (Compare Equal (subtract r (substituted a p))) (Compare Equal (subtract s (substituted a q)))
        else Bottom
    | None => Bottom
    end
  else Top.

Lemma image_ok x outer a low l y : respects x outer -> ordered low l = true -> respects y l ->
  (forall i, definition_of l i = None -> y i = fvalue x (value_of a i)) ->
  Forall (holds x) (map (equal_operands outer a) l) -> image x a y.
Proof.
  intros X O Y V H. rewrite Forall_map, Forall_forall in H. refine (agreement _ _ _ _ _ O Y _ _); [auto|].
  intros i f p q A J%H. unfold equal_operands in J. rewrite A in J.
  destruct (definition_of outer _) as [[j g r s]|] eqn:D; [apply find_some in D as [D _] | easy].
  destruct (_ && _) eqn:B; [|easy]. rewrite !andb_true_iff in B. destruct B as [[[<-%same_kind_ok E] P] Q].
  cbn [holds related] in J. rewrite !subtract_ok, !substituted_ok in J. repeat split; try easy.
  rewrite (equal_ok _ _ _ E), letter_ok, (respects_in _ _ _ _ _ _ X D). f_equal; lra.
Qed.

Definition keeps_integers (outer inner : scope) (a : assignment) : bool :=
  forallb (fun i => Pos.eqb (snd (value_of a i)) 1 && is_integral (integer_names outer) (fst (value_of a i)))
    (integer_variables inner).

Lemma keeps_integers_ok x outer inner a : model x outer -> keeps_integers outer inner a = true ->
  Forall (fun i => integral (fvalue x (value_of a i))) (integer_variables inner).
Proof.
  unfold keeps_integers. rewrite forallb_forall, Forall_forall. intros M%integer_names_ok H i J%H.
  apply andb_prop in J as [D%Pos.eqb_eq [z E]%(is_integral_ok _ _ _ M)]. exists z. unfold fvalue. rewrite D, E. lra.
Qed.

Definition instantiating (l : lemma) (a : assignment) (given : list N) (s : scope) (facts : list fact) : list fact :=
  provided (well_formed (scope_of l) && keeps_integers s (scope_of l) a)
    (implication facts given
      (map (equal_operands (defined_names s) a) (defined_names (scope_of l)) ++ map (carried Bottom a) (premises_of l))
      (carried Top a (conclusion_of l))).

Lemma by_instance_ok l (V : valid l) a given x s facts :
  model x s -> Forall (holds x) facts -> Exists (holds x) (instantiating l a given s facts).
Proof.
  intros M F. apply provided_ok. intros [W I%(keeps_integers_ok _ _ _ _ M)]%andb_prop.
  apply implication_ok; [exact F|]. intros [E P]%Forall_app.
  pose proof (extended_model _ (fun i => fvalue x (value_of a i)) W I) as Y. apply andb_prop in W as [O _].
  pose proof (image_ok _ _ _ _ _ _ (proj2 M) O (proj2 Y) (fun i => extended_other _ i _) E) as A.
  exact (carried_out _ _ _ _ A (V _ Y (all_carried_in _ _ _ _ A P))).
Qed.
Definition by_instance l (V : valid l) (a : assignment) (given : list N) : rule := Rule _ (by_instance_ok l V a given).
