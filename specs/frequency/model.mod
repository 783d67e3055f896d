// Tune the transmitters of a cellular network so that no two of them interfere.
using CP;

int nbCells = ...;
int nbFreqs = ...;
range Cells = 1..nbCells;
range Freqs = 1..nbFreqs;

// How many transmitters each cell has.
int nbTrans[Cells] = ...;
// How far apart the frequencies of two cells must be; the diagonal is for two transmitters of one cell.
int distance[Cells][Cells] = ...;

tuple Transmitter { int cell; int slot; }
{Transmitter} Transmitters = { <c, t> | c in Cells, t in 1..nbTrans[c] };

dvar int freq[Transmitters] in Freqs;

subject to {
  forall(c in Cells, ordered s, t in 1..nbTrans[c])
    sameCell: abs(freq[<c, s>] - freq[<c, t>]) >= distance[c][c];

  forall(ordered c, d in Cells : distance[c][d] > 0, s in 1..nbTrans[c], t in 1..nbTrans[d])
    nearCells: abs(freq[<c, s>] - freq[<d, t>]) >= distance[c][d];
}
