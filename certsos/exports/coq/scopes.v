(* Scopes. The variables of a proof may have any values, and these determine the values of its definitions. *)

Definition nought : fraction := ([], xH).
Definition unity : fraction := ([T 1 []], xH).
Definition letter (i : positive) : fraction := ([T 1 [i]], xH).
Definition subtract (f g : fraction) : fraction := add f (negate g).
Definition equal (f g : fraction) : bool := is_zero (subtract f g).

Lemma nought_ok x : fvalue x nought = 0.
Proof. now apply is_zero_ok. Qed.

Lemma unity_ok x : fvalue x unity = 1.
Proof. unfold unity. rewrite one_term. cbn. lra. Qed.

Lemma letter_ok x i : fvalue x (letter i) = x i.
Proof. unfold letter. rewrite one_term. cbn. lra. Qed.

Lemma subtract_ok x f g : fvalue x (subtract f g) = fvalue x f - fvalue x g.
Proof. unfold subtract. now rewrite add_ok, negate_ok. Qed.

Lemma equal_ok x f g : equal f g = true -> fvalue x f = fvalue x g.
Proof. intros H%(is_zero_ok x). rewrite subtract_ok in H. lra. Qed.

Ltac evaluated :=
  repeat first [rewrite subtract_ok | rewrite add_ok | rewrite multiply_ok | rewrite negate_ok | rewrite normal_ok
    | rewrite letter_ok | rewrite unity_ok | rewrite nought_ok | rewrite number_ok].

Definition mentioned (f : fraction) : list positive := flat_map (fun '(T _ m) => m) (fst f).
Definition only (P : positive -> bool) (f : fraction) : bool := forallb P (mentioned f).
Definition among (l : list positive) (i : positive) : bool := existsb (Pos.eqb i) l.

Lemma only_ok P f i : only P f = true -> In i (mentioned f) -> P i = true.
Proof. unfold only. rewrite forallb_forall. auto. Qed.

Lemma same_value x y f : (forall i, In i (mentioned f) -> x i = y i) -> fvalue x f = fvalue y f.
Proof.
  unfold fvalue, mentioned. intro E. f_equal. induction (fst f) as [|[c m] p IH]; cbn in *; [easy|].
  rewrite IH by auto with datatypes. do 2 f_equal. clear IH.
  induction m as [|i m IH]; cbn in *; [easy|]. rewrite E, IH; auto.
Qed.

Fixpoint only_in (P : positive -> bool) (f : fact) : bool :=
  match f with Compare _ g => only P g | And f g | Or f g => only_in P f && only_in P g | _ => true end.

Lemma same_truth P x y f : (forall i, P i = true -> y i = x i) -> only_in P f = true -> holds x f -> holds y f.
Proof.
  intro E. induction f as [r g| | | |]; cbn; rewrite ?andb_true_iff; try tauto.
  intro O. rewrite (same_value y x); eauto using only_ok.
Qed.

Definition index (d : named) : positive := let '(Named i _ _ _) := d in i.
Definition definition_of (l : list named) (i : positive) : option named := find (fun d => Pos.eqb (index d) i) l.

Lemma definition_of_ok l i j f p q : definition_of l i = Some (Named j f p q) -> In (Named i f p q) l.
Proof. intros [H E%Pos.eqb_eq]%find_some. cbn in E. now subst. Qed.

Lemma respects_in x l i f p q : respects x l -> In (Named i f p q) l -> x i = call f (fvalue x p) (fvalue x q).
Proof. unfold respects. rewrite Forall_forall. intros H I. exact (H _ I). Qed.

(* The definitions have the numbers from low on, and each mentions only smaller numbers than its own. *)
Fixpoint ordered (low : positive) (l : list named) : bool :=
  match l with
  | [] => true
  | Named i _ p q :: rest =>
      Pos.eqb i low && only (fun j => Pos.ltb j i) p && only (fun j => Pos.ltb j i) q && ordered (Pos.succ i) rest
  end.

Lemma ordered_in i f p q l : forall low, ordered low l = true -> In (Named i f p q) l ->
  (low <= i)%positive /\ forall j, In j (mentioned p) \/ In j (mentioned q) -> (j < i)%positive.
Proof.
  induction l as [|[k g r s] l IH]; [easy|]. cbn. intros low [[[->%Pos.eqb_eq P]%andb_prop Q]%andb_prop O]%andb_prop.
  intros [[= <- <- <- <-]|H].
  - split; [lia|]. intros j [J|J]; apply Pos.ltb_lt; [exact (only_ok _ _ _ P J) | exact (only_ok _ _ _ Q J)].
  - destruct (IH _ O H). split; [lia | easy].
Qed.

Definition updated (x : positive -> R) (i : positive) (r : R) (j : positive) : R := if Pos.eqb j i then r else x j.
Fixpoint extended (l : list named) (x : positive -> R) : positive -> R :=
  match l with [] => x | Named i f p q :: rest => extended rest (updated x i (call f (fvalue x p) (fvalue x q))) end.

Lemma extended_other l j : forall x, definition_of l j = None -> extended l x j = x j.
Proof.
  induction l as [|[i f p q] l IH]; [easy|]. cbn. intro x. destruct (Pos.eqb i j) eqn:E; [easy|].
  intro H. rewrite IH by exact H. unfold updated. now rewrite Pos.eqb_sym, E.
Qed.

Lemma variable_below low l j : ordered low l = true -> (j < low)%positive -> definition_of l j = None.
Proof.
  intros O J. destruct (definition_of l j) as [[i f p q]|] eqn:E; [|easy].
  apply definition_of_ok, (ordered_in _ _ _ _ _ _ O) in E as [E _]. lia.
Qed.

Lemma extended_ok l : forall low x, ordered low l = true -> respects (extended l x) l.
Proof.
  induction l as [|[i f p q] l IH]; intros low x O; constructor;
    pose proof O as [_ O']%andb_prop; [|now apply (IH _ _ O')].
  destruct (ordered_in i f p q _ _ O (in_eq _ _)) as [_ B].
  assert (E : forall j, (j < i)%positive -> extended (Named i f p q :: l) x j = x j).
  { intros j J. cbn. rewrite extended_other by (apply (variable_below _ _ _ O'); lia).
    unfold updated. destruct (Pos.eqb_spec j i); [lia | easy]. }
  unfold respected. rewrite (same_value _ x p), (same_value _ x q) by auto.
  cbn. rewrite extended_other by (apply (variable_below _ _ _ O'); lia). unfold updated. now rewrite Pos.eqb_refl.
Qed.

Lemma earlier_first (P : positive -> Prop) : (forall i, (forall j, (j < i)%positive -> P j) -> P i) -> forall i, P i.
Proof. exact (well_founded_ind (well_founded_lt_compat _ Pos.to_nat _ (fun i j => proj1 (Pos2Nat.inj_lt i j))) P). Qed.

(* Two points agree on a set P of names, if they do on its variables and both respect its definitions. *)
Lemma agreement (P : positive -> bool) low l x y : ordered low l = true -> respects y l ->
  (forall i, P i = true -> definition_of l i = None -> y i = x i) ->
  (forall i f p q, P i = true -> In (Named i f p q) l ->
     only P p = true /\ only P q = true /\ x i = call f (fvalue x p) (fvalue x q)) ->
  forall i, P i = true -> y i = x i.
Proof.
  intros O Y V D i. induction i as [i IH] using earlier_first. intro I.
  destruct (definition_of l i) as [[j f p q]|] eqn:E; [apply definition_of_ok in E | auto].
  destruct (D _ _ _ _ I E) as (A & B & ->), (ordered_in _ _ _ _ _ _ O E) as [_ L].
  rewrite (respects_in _ _ _ _ _ _ Y E). f_equal; apply same_value; intros k K; apply IH; auto.
  - exact (only_ok _ _ _ A K).
  - exact (only_ok _ _ _ B K).
Qed.

Record scope := Scope { first_definition : positive; integer_variables : list positive; defined_names : list named }.

Definition well_formed (s : scope) : bool :=
  ordered (first_definition s) (defined_names s) &&
  forallb (fun i => Pos.ltb i (first_definition s)) (integer_variables s).

Definition model (x : positive -> R) (s : scope) : Prop :=
  Forall (fun i => integral (x i)) (integer_variables s) /\ respects x (defined_names s).

Lemma extended_model s x : well_formed s = true -> Forall (fun i => integral (x i)) (integer_variables s) ->
  model (extended (defined_names s) x) s.
Proof.
  intros [O B]%andb_prop I. split; [|exact (extended_ok _ _ _ O)].
  rewrite Forall_forall in *. rewrite forallb_forall in B. intros i J.
  rewrite extended_other; [auto | now apply (variable_below _ _ _ O), Pos.ltb_lt, B].
Qed.

Definition integer_names (s : scope) : list positive :=
  integer_variables s ++ flat_map (fun d => match d with Named i Floor _ _ => [i] | _ => [] end) (defined_names s).

Lemma integer_names_ok x s : model x s -> Forall (fun i => integral (x i)) (integer_names s).
Proof.
  intros [I D]. apply Forall_app. split; [exact I|]. apply Forall_flat_map. revert D. apply Forall_impl.
  intros [i [] p q] E; repeat constructor. eexists. exact E.
Qed.
