// Names that the targets have a use for, and strings that look like code: """ */ \
using CP;
tuple Set { key string class; int type; float len; int product; }
{Set} lambda = ...;
{string} list = ...;
int range_[list] = ...;
int self = 2;
dvar int var[list] in 0..3;
dvar int largest in 0..9;
dvar int _[lambda] in 1..2;
dvar int fn in 0..1;
dexpr int abs_[l in list] = range_[l] * var[l];
dexpr int length[total in lambda] = total.type * _[total];
maximize sum(l in list) abs_[l] + largest + fn + sum(l in lambda) length[l];
subject to {
  forall(l in list : l != "a\"b\\(1)") var[l] <= self;
  forall(l in lambda) Few: length[l] <= l.len + l.product;
  forall(l in lambda : l.len >= l.type * 2) fn <= l.product;
  largest <= length[<"{x}\n">];
}
