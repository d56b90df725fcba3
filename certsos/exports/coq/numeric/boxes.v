(* The rule `box`: a weighted sum of facts, which is at least 0, is negative throughout a box around the case. *)
From Coq Require FMapPositive.

Inductive box := Box (bounds : list N) (terms : list (N * rational)) (order : nat) (bits : positive).

Module Boxes.
Import Enclosures Parts Models Series FMapPositive.
Local Open Scope lazy_bool_scope.

Definition sides := (option rational * option rational)%type.
Definition sides_of (b : PositiveMap.t sides) i : sides :=
  match PositiveMap.find i b with Some s => s | None => (None, None) end.

(* Reads k * x_i + r >= 0, or = 0. Of several bounds on one side, the last counts. *)
Definition cut (b : PositiveMap.t sides) (is_equal : bool) (k : Z) (i : positive) (r : Z) :=
  let (low, high) := sides_of b i in
  match k with
  | Zpos d => let e := Some ((- r)%Z, d) in PositiveMap.add i (e, if is_equal then e else high) b
  | Zneg d => let e := Some (r, d) in PositiveMap.add i (if is_equal then e else low, e) b
  | Z0 => b
  end.
Definition read (b : PositiveMap.t sides) (is_equal : bool) (p : polynomial) :=
  match p with [T k [i]] => cut b is_equal k i 0 | [T k [i]; T r []] => cut b is_equal k i r | _ => b end.
Definition bounded_by (b : PositiveMap.t sides) (f : fact) :=
  match f with Compare Equal g => read b true (fst g) | _ => read b false (fst (signed f)) end.

Definition weighted (f : fact) (w : rational) : fraction :=
  multiply (number (fst w) (snd w))
    match f with Compare Equal g => g | _ => if (0 <=? fst w)%Z then signed f else number 0 1 end.

(* The definitions that the sum needs. One that has both ends is an independent variable. *)
Definition mentioned (f : fraction) (s : PositiveMap.t unit) :=
  fold_left (fun s '(T _ m) => fold_left (fun s i => PositiveMap.add i tt s) m s) (fst f) s.
Fixpoint needed (b : PositiveMap.t sides) (f : fraction) (l : list named) : PositiveMap.t unit * list named :=
  match l with
  | [] => (mentioned f (PositiveMap.empty unit), [])
  | Named i _ p q as d :: l' =>
      let (s, kept) := needed b f l' in
      match PositiveMap.mem i s, sides_of b i with
      | false, _ | _, (Some _, Some _) => (s, kept)
      | _, _ => (mentioned p (mentioned q s), d :: kept)
      end
  end.

Lemma needed_ok x b f l : respects x l -> respects x (snd (needed b f l)).
Proof.
  induction 1 as [|[i g p q] l D _ IH]; [constructor|]. cbn [needed]. destruct (needed b f l).
  destruct (PositiveMap.mem _ _), (sides_of b i) as [[] []]; try easy; now constructor.
Qed.

Section Evaluation.
Context {A : arithmetic} (order : nat).

Definition store := PositiveMap.t model.
Definition lookup (s : store) i := match PositiveMap.find i s with Some m => m | None => constant whole end.

Definition coordinate (i : positive) (s : sides) : model :=
  match s with
  | (Some l, Some u) =>
      let l := enclose_rational l in let u := enclose_rational u in
      if Nat.eqb order 0 then constant (hull l u)
      else Model [[([], over (plus u l) (exactly 2))]; [([i], over (minus u l) (exactly 2))]] (hull l u)
  | (Some l, None) => constant (upwards (enclose_rational l))
  | (None, Some u) => constant (negated (upwards (negated (enclose_rational u))))
  | (None, None) => constant whole
  end.

(* A monomial is multiplied out one factor at a time. The chain has the partial products of the previous monomial,
   which shares the most with it. The range takes each name's power at once: `so_far` is `base` times `last` ^ `run`. *)
Definition chain := list (positive * model).
Definition reused (i : positive) (old : chain) (new : unit -> model) : model * chain :=
  match old with (j, m) :: rest => if Pos.eqb i j then (m, rest) else (new tt, []) | [] => (new tt, []) end.
Fixpoint extended (s : store) (so_far : model) (base : interval) (last run : positive) (m : monomial) (old : chain) :=
  match m with
  | [] => (so_far, old)
  | i :: m' =>
      let (base, run) := if Pos.eqb i last then (base, Pos.succ run) else (range so_far, xH) in
      let (next, old) := reused i old (fun _ =>
        let factor := lookup s i in multiplied order so_far factor (times base (raised (range factor) run))) in
      let (result, new) := extended s next base i run m' old in (result, (i, next) :: new)
  end.
Definition monomial_model (s : store) (m : monomial) (old : chain) : model * chain :=
  match m with
  | [] => (constant (exactly 1), old)
  | i :: m' =>
      let (first, old) := reused i old (fun _ => lookup s i) in
      let (result, new) := extended s first (exactly 1) i 1 m' old in (result, (i, first) :: new)
  end.

Fixpoint summed (s : store) (d : interval) (p : polynomial) (old : chain) : model :=
  match p with
  | [] => nothing
  | T c m :: p' =>
      let (term, new) := monomial_model s m old in accumulated (over (exactly c) d) term (summed s d p' new)
  end.
Definition evaluated (s : store) (f : fraction) := finished (summed s (exactly (Zpos (snd f))) (fst f) []).

Definition with_definition (s : store) (d : named) : store :=
  let '(Named i f p q) := d in
  let is_number := match fst q with [] | [T _ []] => true | _ => false end in
  PositiveMap.add i (model_of order f (evaluated s p) (evaluated s q) is_number) s.

Definition sum_range (b : PositiveMap.t sides) (l : list named) (f : fraction) : interval :=
  range (evaluated (fold_left with_definition l (PositiveMap.mapi coordinate b)) f).

Variables (x : positive -> R) (b : PositiveMap.t sides).
Hypothesis inside : forall i, between (fst (sides_of b i)) (snd (sides_of b i)) (x i).

Definition scale (i : positive) : R :=
  match sides_of b i with
  | (Some l, Some u) => (x i - (rvalue u + rvalue l) / 2) / ((rvalue u - rvalue l) / 2)
  | _ => 0
  end.

Lemma scale_ok i l u : sides_of b i = (Some l, Some u) ->
  -1 <= scale i <= 1 /\ x i = (rvalue u + rvalue l) / 2 + (rvalue u - rvalue l) / 2 * scale i.
Proof.
  intro E. generalize (inside i). unfold scale, between. rewrite E. cbn [fst snd]. intro B.
  destruct (Req_dec (rvalue u) (rvalue l)) as [Z|N].
  - replace (x i - _) with 0 by lra. unfold Rdiv. rewrite Rmult_0_l. lra.
  - set (t := (x i - _) / _).
    assert (x i = (rvalue u + rvalue l) / 2 + (rvalue u - rvalue l) / 2 * t) by (unfold t; field; lra).
    assert (rvalue l < rvalue u) by lra. repeat split; nra.
Qed.

Lemma scaled i : -1 <= scale i <= 1.
Proof.
  generalize (scale_ok i). unfold scale. destruct (sides_of b i) as [[l|] [u|]]; try lra. intro H. now apply (H l u).
Qed.

Notation describes := (describes scale).
Definition is_store (s : store) := forall i, describes (lookup s i) (x i).
Fixpoint is_chain (v : R) (c : chain) : Prop :=
  match c with [] => True | (i, m) :: rest => describes m (v * x i) /\ is_chain (v * x i) rest end.

Lemma coordinates_ok : is_store (PositiveMap.mapi coordinate b).
Proof.
  intro i. generalize (inside i) (scale_ok i). unfold lookup, sides_of, between. rewrite PositiveMap.gmapi.
  destruct (PositiveMap.find i b) as [[[l|] [u|]]|]; cbn [option_map coordinate fst snd]; intros B S;
    try pose proof (enclose_rational_ok l) as L; try pose proof (enclose_rational_ok u) as U.
  1: pose proof (hull_between _ _ _ _ _ L U (or_introl B)); destruct (Nat.eqb order 0).
  all: try apply constant_describes; enclosed.
  - split; [|easy]. destruct (S l u eq_refl) as [_ E].
    apply (takes_eq _ _ ((rvalue u + rvalue l) / 2 * mvalue scale [] +
      ((rvalue u - rvalue l) / 2 * mvalue scale [i] + 0)));
      [repeat apply term_ok; enclosed; reflexivity | cbn [mvalue]; lra].
  - now apply (upwards_ok _ _ _ L).
  - rewrite <- (Ropp_involutive (x i)). apply negated_ok, (upwards_ok _ _ _ (negated_ok _ _ U)). lra.
Qed.

Lemma reused_ok i old new v : is_chain v old -> describes (new tt) (v * x i) ->
  describes (fst (reused i old new)) (v * x i) /\ is_chain (v * x i) (snd (reused i old new)).
Proof. destruct old as [|[j m] rest]; [easy|]. cbn [reused]. now destruct (Pos.eqb_spec i j) as [<-|_]. Qed.

Lemma extended_ok s m : is_store s -> forall so_far base last run old v r,
  describes so_far v -> within r base -> v = r * x last ^ Pos.to_nat run -> is_chain v old ->
  let result := extended s so_far base last run m old in
    describes (fst result) (v * mvalue x m) /\ is_chain v (snd result).
Proof.
  intro S. induction m as [|i m IH]; intros so_far base last run old v r V R E C; cbn [extended mvalue].
  { now rewrite Rmult_1_r. }
  set (next := if Pos.eqb i last then _ else _).
  assert (exists r', within r' (fst next) /\ v * x i = r' * x i ^ Pos.to_nat (snd next)) as [r' [R' E']].
  { unfold next. destruct (Pos.eqb_spec i last) as [->|_]; cbn [fst snd].
    - exists r. split; [easy | rewrite Pos2Nat.inj_succ, E; cbn; ring].
    - exists v. split; [apply V | now rewrite Pos2Nat.inj_1, pow_1]. }
  destruct next as [base' run']. set (new := fun _ : unit => _). destruct (reused_ok i old new v C) as [N C'].
  { apply (multiplied_ok _ _ scaled); [easy .. |]. rewrite E'. apply times_ok, raised_ok; [easy | apply S]. }
  destruct (reused i old new) as [next old']. generalize (IH _ _ _ _ _ _ _ N R' E' C'). cbn [fst snd].
  destruct (extended _ _ _ _ _ m _). rewrite <- Rmult_assoc. cbn [fst snd is_chain]. tauto.
Qed.

Lemma monomial_model_ok s m old : is_store s -> is_chain 1 old ->
  describes (fst (monomial_model s m old)) (mvalue x m) /\ is_chain 1 (snd (monomial_model s m old)).
Proof.
  intros S C. destruct m as [|i m]; cbn [monomial_model mvalue]; [split; [apply constant_describes; enclosed | easy]|].
  destruct (reused_ok i old (fun _ => lookup s i) 1 C) as [N C']; [now rewrite Rmult_1_l|].
  destruct (reused _ _ _) as [first old']. cbn [fst snd] in N, C'.
  destruct (extended_ok s m S first _ i 1 old' _ _ N (exactly_ok 1)) as [V W];
    [now rewrite Pos2Nat.inj_1, pow_1 | easy |].
  destruct (extended _ _ _ _ _ m _). rewrite Rmult_1_l in V. now cbn [fst snd is_chain].
Qed.

Lemma evaluated_ok s f : is_store s -> describes (evaluated s f) (fvalue x f).
Proof.
  intro S. apply (finished_ok _ scaled). destruct f as [p d]. unfold fvalue. cbn [fst snd].
  generalize (I : is_chain 1 []). generalize ([] : chain).
  induction p as [|[c m] p IH]; intros old C; cbn [summed pvalue].
  - unfold Rdiv. rewrite Rmult_0_l. apply constant_describes. enclosed.
  - destruct (monomial_model_ok s m old S C), (monomial_model s m old).
    apply (describes_eq _ _ (IZR c / IZR (Zpos d) * mvalue x m + pvalue x p / IZR (Zpos d))); [|unfold Rdiv; ring].
    apply accumulated_ok; auto. enclosed.
Qed.

Lemma sum_range_ok l f : respects x l -> within (fvalue x f) (sum_range b l f).
Proof.
  intro L. apply evaluated_ok. generalize coordinates_ok. generalize (PositiveMap.mapi coordinate b).
  induction L as [|[i g p q] l D _ IH]; intros s S; [easy|]. apply IH. intro j. unfold with_definition, lookup.
  destruct (Pos.eq_dec j i) as [->|N]; [|rewrite PositiveMap.gso by easy; apply S].
  rewrite PositiveMap.gss, D. apply (model_of_ok _ _ scaled); now apply evaluated_ok.
Qed.
End Evaluation.

Definition encloses x (b : PositiveMap.t sides) := forall i, between (fst (sides_of b i)) (snd (sides_of b i)) (x i).

Lemma cut_ok x b (is_equal : bool) k i r :
  encloses x b -> (if is_equal then IZR k * x i + IZR r = 0 else 0 <= IZR k * x i + IZR r) ->
    encloses x (cut b is_equal k i r).
Proof.
  intros B H j. generalize (B i). unfold cut. destruct (sides_of b i) as [low high]. intros [L U].
  destruct k as [|d|d]; [apply B|..]; unfold sides_of; (destruct (Pos.eq_dec j i) as [->|N];
    [rewrite PositiveMap.gss | rewrite PositiveMap.gso by easy; apply B]); generalize (positive_pos d); intro D.
  - assert (IZR (Zpos d) * rvalue ((- r)%Z, d) = - IZR r)
      by (unfold rvalue; cbn [fst snd]; rewrite opp_IZR; field; lra).
    destruct is_equal; split; cbn [fst snd]; try exact U; nra.
  - assert (IZR (Zpos d) * rvalue (r, d) = IZR r) by (unfold rvalue; cbn [fst snd]; field; lra).
    change (IZR (Zneg d)) with (- IZR (Zpos d)) in H. destruct is_equal; split; cbn [fst snd]; try exact L; nra.
Qed.

Lemma bounded_by_ok x b f : encloses x b -> holds x f -> encloses x (bounded_by b f).
Proof.
  intros B F. unfold bounded_by.
  assert (R : forall (is_equal : bool) g, (if is_equal then fvalue x g = 0 else fvalue x g >= 0) ->
    encloses x (read b is_equal (fst g))).
  { intros e [p d]. generalize (positive_pos d). intro D.
    assert (E : pvalue x p = fvalue x (p, d) * IZR (Zpos d)) by (unfold fvalue; cbn [fst snd]; field; lra).
    destruct p as [|[k [|i [|]]] [|[r [|]] [|]]]; intro H; try exact B; apply (cut_ok _ _ _ _ _ _ B);
      cbn [pvalue mvalue] in E; destruct e; nra. }
  generalize (R false _ (signed_ok x f F)). destruct f as [[] g| | | |]; try exact (fun H => H). intros _.
  now apply (R true).
Qed.

Lemma weighted_ok x f w : holds x f -> 0 <= fvalue x (weighted f w).
Proof.
  intro F. unfold weighted. rewrite multiply_ok, number_ok.
  assert (0 <= IZR (fst w) / IZR (Zpos (snd w)) * fvalue x (if (0 <=? fst w)%Z then signed f else number 0 1)).
  { destruct (Z.leb_spec 0 (fst w)) as [W%IZR_le|_]; [|rewrite number_ok; lra].
    apply Rmult_le_pos; [apply Rmult_le_pos, Rlt_le, Rinv_0_lt_compat, positive_pos | apply Rge_le, signed_ok]; easy. }
  destruct f as [[] g| | | |]; try assumption. rewrite F. lra.
Qed.

Definition is_empty (b : PositiveMap.t sides) : bool :=
  existsb (fun entry => match sides_of b (fst entry) with
    | (Some (l, d), Some (u, e)) => (u * Zpos d <? l * Zpos e)%Z
    | _ => false
    end) (PositiveMap.elements b).

Lemma is_empty_ok x b : encloses x b -> is_empty b <> true.
Proof.
  intros B [[i s] [_ H]]%existsb_exists. generalize (B i). cbn [fst] in H.
  destruct (sides_of b i) as [[[l d]|] [[u e]|]]; try discriminate H. apply Z.ltb_lt, IZR_lt in H.
  rewrite !mult_IZR in H. generalize (positive_pos d) (positive_pos e). intros D E [L U]. cbn [fst snd] in L, U.
  replace (IZR l) with (rvalue (l, d) * IZR (Zpos d)) in H by (unfold rvalue; cbn [fst snd]; field; lra).
  replace (IZR u) with (rvalue (u, e) * IZR (Zpos e)) in H by (unfold rvalue; cbn [fst snd]; field; lra).
  generalize (Rmult_lt_0_compat _ _ D E). nra.
Qed.

(* The processor's floats are a hundred times as quick as long ones. Our rounding differs from that of the program that
   chose the order and the precision, so the last attempts have more of both. *)
Definition attempts (order : nat) (bits : positive) : list (arithmetic * nat) :=
  [(doubles, order); (doubles, S order); (long bits, order);
   (long (bits + 32), S order); (long (bits + 32), 3 + order)]%nat.
End Boxes.

Definition is_box (l : list named) (facts : list fact) (b : box) : bool :=
  let '(Box bounds terms order bits) := b in
  let sides := fold_left (fun b k => Boxes.bounded_by b (known facts k)) bounds (FMapPositive.PositiveMap.empty _) in
  let sum := total (map (fun t => Boxes.weighted (known facts (fst t)) (snd t)) terms) in
  let l := snd (Boxes.needed sides sum l) in
  (fix attempt (choices : list (Intervals.arithmetic * nat)) := match choices with
   | [] => Boxes.is_empty sides
   | (A, n) :: rest => if @Enclosures.is_negative A (@Boxes.sum_range A n sides l sum) then true else attempt rest
   end) (Boxes.attempts order bits).

Lemma is_box_ok x l facts b : respects x l -> Forall (holds x) facts -> is_box l facts b = true -> False.
Proof.
  intros L F. assert (K : forall k, holds x (known facts k)).
  { intro k. unfold known. rewrite Forall_forall in F.
    destruct (nth_in_or_default (N.to_nat k) facts Top) as [H | ->]; now auto. }
  destruct b as [bounds terms order bits]. cbv beta iota zeta delta [is_box].
  set (sides := fold_left _ bounds _). assert (B : Boxes.encloses x sides).
  { assert (B : Boxes.encloses x (FMapPositive.PositiveMap.empty _)) by (intros []; now split).
    revert B. unfold sides. clear sides. generalize (FMapPositive.PositiveMap.empty Boxes.sides).
    induction bounds as [|k bounds IH]; intros b B; [exact B | apply IH, Boxes.bounded_by_ok; auto]. }
  induction (Boxes.attempts order bits) as [|[A n] rest IH]; [exact (Boxes.is_empty_ok x _ B)|].
  intros [H|H]%orb_prop; [clear IH | exact (IH H)].
  eapply Enclosures.is_negative_ok in H; [|apply (Boxes.sum_range_ok n x _ B), Boxes.needed_ok, L].
  revert H. apply Rle_not_lt. rewrite total_ok.
  induction terms; cbn [map lvalue]; [lra | auto using Rplus_le_le_0_compat, Boxes.weighted_ok].
Qed.

Definition by_box := by_box_test is_box is_box_ok.
