// The dialect of 1999: give each stall a colour and a pitch.
enum Colour {red, green, blue};
range Stall 1..4;
struct Pair { Stall a; Stall b; };
{Pair} Near = {<s, t> | s in Stall & t in Stall : t = s + 1};
int price[Colour] = #[red: 3, green: 1, blue: 2]#;
int+ width[Stall];
initialize forall(s in Stall) width[s] = 9 / s;

var Colour paint[Stall];
var Stall pitch[Stall];
var 0..1 flag;

minimize sum(s in Stall) (price[paint[s]] + width[s] * pitch[s]) + flag
subject to {
  forall(<s, t> in Near) paint[s] <> paint[t] \/ not pitch[s] < pitch[t];
  alldifferent(pitch) onDomain;
  paint[1] = red <=> flag = 0;
  if Stall.up > 3 then abs(pitch[1] - pitch[2]) >= 2 else flag = 1 endif;
};

search { generate(pitch); };
