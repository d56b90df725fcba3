(* The statement of a proof of version 3. Its point gives values to the auxiliary definitions too. *)

Inductive meaning := Algebraic (d : definition) | Elementary (i : positive) (f : kind) (p q : expression).

Definition named_of (m : meaning) : named :=
  let made i f p q := Named i f (normal p) (normal q) in
  match m with
  | Elementary i f p q => made i f p q
  | Algebraic (Quotient i p q) => made i Ratio p q
  | Algebraic (Sqrt i p) => made i (Radical 2) p (Int 0)
  | Algebraic (Root i n p) => made i (Radical n) p (Int 0)
  | Algebraic (Abs i p true) => made i Greater (Opp p) p
  | Algebraic (Abs i p false) => made i Greater p (Opp p)
  | Algebraic (Max i p q) => made i Greater p q
  | Algebraic (Min i p q) => made i Greater (Opp p) (Opp q)
  end.

Definition has_meaning (x : positive -> R) (m : meaning) : Prop :=
  match m with
  | Algebraic d => defines x d
  | Elementary i f p q => x i = call f (value x p) (value x q) /\ in_domain f (value x p) (value x q)
  end.

Lemma named_of_ok x m : has_meaning x m -> respected x (named_of m) /\ Forall (holds x) (domain_of (named_of m)).
Proof.
  destruct m as [[i p q|i p|i n p|i p []|i p q|i p q]|i f p q]; unfold named_of, respected;
    rewrite domain_of_ok, !normal_ok; cbn [has_meaning defines call value]; try easy.
  - now rewrite radical_2.
  - intros (E & _ & D). now rewrite radical_inside.
  - intros ->. split; [|easy]. unfold Rabs, Rmax. destruct (Rcase_abs _), (Rle_dec _ _); lra.
  - intros ->. split; [|easy]. unfold Rabs, Rmax. destruct (Rcase_abs _), (Rle_dec _ _); lra.
  - intros ->. split; [|easy]. apply Ropp_Rmin.
Qed.

(* The statement mentions only the names below `own`, and the auxiliary definitions have those from there on. *)
Definition establishes (first own : positive) integers meanings auxiliary hypotheses claim rules : bool :=
  let assumed := map named_of meanings in
  let s := Scope first integers (assumed ++ auxiliary) in
  let facts := map fact_of (hypotheses ++ [denial claim]) in
  well_formed s && ordered own auxiliary &&
  forallb (only_in (fun i => Pos.ltb i own)) (flat_map domain_of assumed ++ facts) && refutes s assumed facts rules.

Lemma established x first own integers meanings auxiliary hypotheses claim rules :
  establishes first own integers meanings auxiliary hypotheses claim rules = true ->
  Forall (fun i => integral (x i)) integers -> Forall (has_meaning x) meanings -> assuming x hypotheses (means x claim).
Proof.
  unfold establishes. set (assumed := map named_of meanings). set (s := Scope _ _ _). set (facts := map fact_of _).
  intros [[[W O]%andb_prop B]%andb_prop C]%andb_prop I D. apply assuming_intro. intro H.
  destruct (denial_ok x claim) as [N|N]; [exact N | exfalso].
  assert (A : respects x assumed /\ Forall (fun d => Forall (holds x) (domain_of d)) assumed).
  { apply Forall_and_inv, Forall_map. exact (Forall_impl _ (named_of_ok x) D). }
  pose proof (extended_model s x W I) as M. set (y := extended _ x) in M. apply andb_prop in W as [W _].
  assert (E : forall i, Pos.ltb i own = true -> y i = x i).
  { apply (agreement _ _ _ _ _ W (proj2 M)); [intros; now apply extended_other|]. intros i f p q L%Pos.ltb_lt J.
    destruct (ordered_in _ _ _ _ _ _ W J) as [_ K]. apply in_app_or in J as [J|J].
    - repeat split; [apply forallb_forall; intros j ?; apply Pos.ltb_lt, Pos.lt_trans with i; auto ..|].
      exact (respects_in _ _ _ _ _ _ (proj1 A) J).
    - destruct (ordered_in _ _ _ _ _ _ O J). lia. }
  assert (F : Forall (holds x) (flat_map domain_of assumed ++ facts)).
  { apply Forall_app. split; [now apply Forall_flat_map|].
    apply Forall_map, (Forall_impl _ (fact_of_ok x)), Forall_app. auto. }
  assert (G : Forall (holds y) (flat_map domain_of assumed ++ facts)).
  { rewrite Forall_forall in *. rewrite forallb_forall in B. intros f J. exact (same_truth _ _ _ _ E (B f J) (F f J)). }
  apply Forall_app in G as [G G']. apply (refutes_ok _ _ _ _ _ C M); auto. now destruct M as [_ [M _]%Forall_app].
Qed.

(* Shows `has_meaning`, from the equation of a definition that keeps its name and from the conditions of its domain. *)
Ltac meant equation conditions :=
  repeat split;
  first [exact conditions | exact equation | exact (f_equal Ropp equation) | discriminate
    | generalize conditions; clear; lra].
