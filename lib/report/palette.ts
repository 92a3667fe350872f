// Six colours of Okabe and Ito and the indigo of Paul Tol. Each later one lies as far as it can from all
// before it, with normal sight and under simulated protanopia, deuteranopia and tritanopia.
const COLORS = `
  #0072b2 #009e73 #e69f00 #cc79a7 #56b4e9 #d55e00 #332288 #550000 #aacc77 #eebbbb
  #9988ff #555555 #994433 #442244 #774477 #aa2200 #889955 #6655cc #ccbbdd #880033
  #660066 #ee7788 #dd4433 #993399 #bbaa44 #88dd99 #cccc44 #996655 #7788dd #880000`
  .trim()
  .split(/\s+/);

/** By rank of cover, from 0, so that the clearest colours fill the largest areas. */
export function materialColor(rank: number): string {
  return COLORS[rank];
}
