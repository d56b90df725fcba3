(* Interval arithmetic, from CoqInterval: on the processor's floats, and on floats of any precision. *)
Local Set Warnings "-ambiguous-paths". (* Importing Coquelicot warns of its own coercions. *)
From Interval Require Float_full Specific_ops Specific_bigint Primitive_ops.

Module Intervals.
Import Xreal Basic.

(* What the tests use of it. Where a function has no value, its enclosure holds every number. *)
Class arithmetic := {
  interval : Type;
  within : R -> interval -> Prop;
  whole : interval;
  exactly : Z -> interval;
  plus : interval -> interval -> interval;
  minus : interval -> interval -> interval;
  times : interval -> interval -> interval;
  over : interval -> interval -> interval;
  hull : interval -> interval -> interval;
  meet : interval -> interval -> interval;
  raised : interval -> positive -> interval;
  negated : interval -> interval;
  magnitude : interval -> interval;
  enclose_sqrt : interval -> interval;
  enclose_exp : interval -> interval;
  enclose_ln : interval -> interval;
  enclose_sin : interval -> interval;
  enclose_cos : interval -> interval;
  enclose_atan : interval -> interval;
  enclose_floor : interval -> interval;
  enclose_pi : unit -> interval;
  lowest : interval -> interval;
  middle : interval -> interval;
  upwards : interval -> interval;
  is_bounded : interval -> bool;
  is_positive : interval -> bool;
  is_nonnegative : interval -> bool;
  whole_ok x : within x whole;
  exactly_ok n : within (IZR n) (exactly n);
  plus_ok x y a b : within x a -> within y b -> within (x + y) (plus a b);
  minus_ok x y a b : within x a -> within y b -> within (x - y) (minus a b);
  times_ok x y a b : within x a -> within y b -> within (x * y) (times a b);
  over_ok x y a b : within x a -> within y b -> within (x / y) (over a b);
  hull_ok x a b : within x a \/ within x b -> within x (hull a b);
  meet_ok x a b : within x a -> within x b -> within x (meet a b);
  raised_ok x a n : within x a -> within (x ^ Pos.to_nat n) (raised a n);
  negated_ok x a : within x a -> within (- x) (negated a);
  negated_back x a : within x (negated a) -> within (- x) a;
  magnitude_ok x a : within x a -> within (Rabs x) (magnitude a);
  enclose_sqrt_ok x a : within x a -> within (sqrt x) (enclose_sqrt a);
  enclose_exp_ok x a : within x a -> within (exp x) (enclose_exp a);
  enclose_ln_ok x a : within x a -> within (ln x) (enclose_ln a);
  enclose_sin_ok x a : within x a -> within (sin x) (enclose_sin a);
  enclose_cos_ok x a : within x a -> within (cos x) (enclose_cos a);
  enclose_atan_ok x a : within x a -> within (atan x) (enclose_atan a);
  enclose_floor_ok x a : within x a -> within (IZR (Int_part x)) (enclose_floor a);
  enclose_pi_ok : within PI (enclose_pi tt);
  lowest_ok x a : within x a -> exists y, within y (lowest a) /\ within y a /\ y <= x;
  middle_ok a : exists y, within y (middle a);
  upwards_ok x y a : within x a -> x <= y -> within y (upwards a);
  is_positive_ok x a : within x a -> is_positive a = true -> 0 < x;
  is_nonnegative_ok x a : within x a -> is_nonnegative a = true -> 0 <= x;
  connected x y z a : within x a -> within z a -> x <= y <= z -> within y a }.

Module Of (I : Interval.IntervalOps).
Definition inside x a := Interval.contains (I.convert a) (Xreal x).

Lemma undefined a x : Interval.contains (I.convert a) Xnan -> inside x a.
Proof. unfold inside. now destruct (I.convert a). Qed.

(* The library's mark of an undefined value would spread even through a bounded function. *)
Definition total a := if I.real a then a else I.whole.

Lemma total_ok x a : inside x a -> inside x (total a).
Proof. unfold total. destruct (I.real a); [easy | intros _; apply I.whole_correct]. Qed.

Definition at_precision (p : I.precision) : arithmetic.
Proof.
  refine (Build_arithmetic I.type inside I.whole (I.fromZ p) (I.add p) (I.sub p) (I.mul p)
    (fun a b => total (I.div p a b)) I.join I.meet (fun a n => I.power_int p a (Zpos n)) I.neg I.abs (I.sqrt p)
    (I.exp p) (fun a => total (I.ln p a)) (I.sin p) (I.cos p) (I.atan p) (I.nearbyint rnd_DN) (fun _ => I.pi p)
    (fun a => if I.lower_bounded a then I.singleton (I.lower a) else a) (fun a => I.singleton (I.midpoint a))
    I.upper_extent I.bounded
    (fun a => match I.sign_strict a with Xgt => true | _ => false end)
    (fun a => match I.sign_large a with Xgt | Xeq => true | _ => false end)
    I.whole_correct (I.fromZ_correct p)
    (fun x y a b => I.add_correct p a b (Xreal x) (Xreal y)) (fun x y a b => I.sub_correct p a b (Xreal x) (Xreal y))
    (fun x y a b => I.mul_correct p a b (Xreal x) (Xreal y)) _
    (fun x a b => I.join_correct a b (Xreal x)) (fun x a b => I.meet_correct a b (Xreal x))
    (fun x a n => I.power_int_correct p (Zpos n) a (Xreal x)) (fun x a => I.neg_correct a (Xreal x))
    _ (fun x a => I.abs_correct a (Xreal x)) (fun x a => I.sqrt_correct p a (Xreal x))
    (fun x a => I.exp_correct p a (Xreal x)) _ (fun x a => I.sin_correct p a (Xreal x))
    (fun x a => I.cos_correct p a (Xreal x)) (fun x a => I.atan_correct p a (Xreal x))
    (fun x a => I.nearbyint_correct rnd_DN a (Xreal x)) (I.pi_correct p) _ _
    (fun x y a => I.upper_extent_correct a y x) _ _ _).
  - abstract (intros x y a b X Y; apply total_ok; generalize (I.div_correct p a b _ _ X Y); cbn; unfold Xdiv';
      destruct (Xreal.is_zero y); [apply undefined | easy]).
  - abstract (intros x a X; apply I.neg_correct'; cbn; now rewrite Ropp_involutive).
  - abstract (intros x a X; apply total_ok; generalize (I.ln_correct p a _ X); cbn; unfold Xln';
      destruct (Xreal.is_positive x); [easy | apply undefined]).
  - abstract (intros x a X; destruct (I.lower_bounded a) eqn:B; [|exists x; auto with real];
      eexists; split; [apply I.singleton_correct|]; destruct (I.lower_bounded_correct a B) as [E C];
      generalize X; unfold inside; rewrite (C (ex_intro _ x X)), E; cbn;
      destruct (I.F.convert (I.upper a)); lra).
  - abstract (intro a; eexists; apply I.singleton_correct).
  - abstract (intros x a X; generalize (I.sign_strict_correct a); destruct (I.sign_strict a); try easy;
      intros H _; apply (H _ X)).
  - abstract (intros x a X; generalize (I.sign_large_correct a); destruct (I.sign_large a); try easy;
      intros H _; [injection (H _ X); lra | apply (H _ X)]).
  - abstract (intros x y z a X Z H; exact (Interval.contains_connected _ x z X Z y H)).
Defined.
End Of.

Module Float := Float_full.FloatIntervalFull Primitive_ops.PrimitiveFloat.
Module OfFloat := Of Float.
Module Long := Specific_ops.SpecificFloat Specific_bigint.BigIntRadix2.
Module LongFloat := Float_full.FloatIntervalFull Long.
Module OfLongFloat := Of LongFloat.
Definition doubles : arithmetic := OfFloat.at_precision (Primitive_ops.PrimitiveFloat.PtoP 53).
Definition long (bits : positive) : arithmetic := OfLongFloat.at_precision (Long.PtoP bits).
End Intervals.
