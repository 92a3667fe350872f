export const STYLE = `
* { box-sizing: border-box; }
[hidden] { display: none !important; }
:root {
  color-scheme: light; --page: #f5f6f8; --card: #fff; --ink: #1b2430; --muted: #566170; --line: #dfe3e9;
  --accent: #0068a3; --alert: #fff8e8; --doubt: #9a5b00;
}
@media screen and (prefers-color-scheme: dark) {
  :root {
    color-scheme: dark; --page: #12161c; --card: #1c222b; --ink: #e6eaf0; --muted: #a0abba; --line: #333c49;
    --accent: #6cc0f2; --alert: #2e2614; --doubt: #f0bb55;
  }
  .chart .line { stroke: oklch(from currentColor max(l, 0.62) c h); }
  .swatch { box-shadow: 0 0 0 1px #fff5; }
}
body { margin: 0; background: var(--page); color: var(--ink); overflow-wrap: break-word; }
body { font: 14px/1.45 system-ui, -apple-system, "Segoe UI", Roboto, "Liberation Sans", sans-serif; }
main { max-width: 1280px; margin: 0 auto; padding: 24px min(24px, 3vw) 56px; }
h1 { margin: 0; font-size: 26px; line-height: 1.2; overflow-wrap: anywhere; }
h2 { margin: 0; font-size: 18px; }
h3 { display: flex; justify-content: space-between; align-items: baseline; gap: 8px; margin: 0 0 8px; font-size: 14px; }
h3 small { flex: none; font-size: 13px; font-weight: 400; }
h4 { margin: 4px 0; color: var(--muted); font-size: 12px; font-weight: 400; }
a { color: var(--accent); }
section { margin-top: 24px; }
section > header { display: flex; flex-wrap: wrap; align-items: baseline; gap: 2px 14px; }
section > header .note { flex: 1 1 320px; }
small, .note { margin: 0; color: var(--muted); }
.caption { margin: 6px 0 0; color: var(--muted); font-size: 12px; }
.doubt { color: var(--doubt); font-weight: 600; }
.label { display: inline-flex; align-items: baseline; gap: 6px; min-width: 0; }
bdi { min-width: 0; overflow-wrap: anywhere; text-align: left; }
.swatch { flex: none; width: 11px; height: 11px; border-radius: 3px; }
button, input, select { min-width: 0; padding: 4px 10px; border: 1px solid var(--line); border-radius: 6px; }
button, input, select { background: var(--card); color: inherit; font: inherit; font-size: 13px; font-weight: 400; }
button { flex: none; color: var(--accent); cursor: pointer; }
button:hover { background: var(--page); }
input:disabled { opacity: 0.4; }

.top { display: flex; flex-wrap: wrap; justify-content: space-between; align-items: end; gap: 12px 32px; }
.top dl { display: flex; flex-wrap: wrap; gap: 8px 28px; margin: 0; }
.top dt { color: var(--muted); font-size: 12px; }
.top dd { margin: 0; font-size: 16px; font-weight: 600; }
.warnings { padding: 10px 14px; border-left: 4px solid #e69f00; border-radius: 8px; background: var(--alert); }
.warnings h2 { font-size: 14px; }
.warnings ul { margin: 2px 0 0; padding-left: 18px; overflow-wrap: anywhere; }

.cards { display: grid; grid-template-columns: repeat(auto-fit, minmax(min(250px, 100%), 1fr)); gap: 12px; }
@media (min-width: 1100px) { .cards[style] { grid-template-columns: repeat(var(--columns), 1fr); } }
.cards.wide { grid-template-columns: repeat(auto-fit, minmax(min(400px, 100%), 1fr)); }
section > .cards, section > .card { margin-top: 12px; }
.card { min-width: 0; padding: 12px; border: 1px solid var(--line); border-radius: 8px; background: var(--card); }
.tools { display: flex; justify-content: end; align-items: baseline; margin-right: -6px; color: var(--muted); font-size: 12px; }
.tools .legend { flex: 1; color: var(--ink); }
.tools > b { margin-right: 8px; font-weight: 400; }
.tools button { padding: 2px 6px; border: 0; font-size: 11px; }
@media (pointer: coarse) { .tools button { padding: 8px 10px; font-size: 13px; } input, select { font-size: 16px; } }
.legend { display: flex; flex-wrap: wrap; gap: 0 14px; margin: 6px 0 0; padding: 0; list-style: none; font-size: 12px; cursor: default; }
.legend b { flex: none; min-width: 3.2em; font-weight: 600; }

figure { margin: 0; }
.overview .card, .overview figure { display: flex; flex: 1; flex-direction: column; }
.overview .tools { margin-top: auto; }
.map { position: relative; width: min(100%, 380px * var(--aspect)); margin: 0 auto; aspect-ratio: var(--aspect); }
.map { background: repeating-conic-gradient(var(--line) 0 25%, var(--card) 0 50%) 0 0 / 10px 10px; user-select: none; }
.map canvas { position: absolute; width: 100%; height: 100%; cursor: crosshair; image-rendering: pixelated; }
figure:not(.enlarged) .fine canvas { image-rendering: auto; }
.card:has(.enlarged) { grid-column: 1 / -1; }
.enlarged .map { width: min(100%, 80vh * var(--aspect)); }
@media screen and (max-width: 800px) {
  .enlarged .frame { max-height: 75vh; overflow: auto; }
  .enlarged .map { width: 250%; }
}
.outline { position: absolute; min-width: 9px; min-height: 9px; border: 2px solid #fff; box-shadow: 0 0 0 1px #000, inset 0 0 0 1px #000; }
.outline { transform: translate(-50%, -50%); pointer-events: none; }
.outline.selected { border-color: #ff5ad1; }
.outline.ring { min-width: 18px; min-height: 18px; border-color: #56e0ff; border-radius: 50%; }
.color-bar { display: flex; justify-content: space-between; margin-top: 8px; padding-top: 10px; color: var(--muted); font-size: 12px; }
.color-bar { background: linear-gradient(to right, var(--ramp)) top / 100% 8px no-repeat; }
.members .reading { color: var(--ink); }
.match::before { content: ""; display: inline-block; width: 20px; margin: 0 6px 3px 0; border-top: 2px dashed var(--ink); }

.chart { user-select: none; touch-action: pan-y; }
.chart svg { display: block; width: 100%; font-size: 13px; }
.chart text { fill: var(--muted); }
.chart text.ink { fill: var(--ink); }
.chart .rule { stroke: var(--line); stroke-opacity: 0.7; }
.chart .line.ink { stroke: var(--ink); }
.chart .faded { opacity: 0.15; }
.bars { margin-top: 12px; }

#probe, #place { position: fixed; padding: 10px 12px; border: 1px solid var(--line); border-radius: 10px; }
#probe, #place { background: var(--card); box-shadow: 0 4px 24px #0005; font-size: 13px; }
#probe { z-index: 2; width: max-content; min-width: 190px; max-width: min(320px, 100%); pointer-events: none; }
#probe header, footer { color: var(--muted); font-size: 12px; }
footer { margin-top: 4px; padding-top: 4px; border-top: 1px solid var(--line); }
#place { z-index: 1; inset: auto 8px 8px; display: grid; grid-template-columns: minmax(0, 1fr) 260px; gap: 0 20px; }
#place { max-width: 860px; max-height: 55vh; margin: 0 auto; overflow: auto; }
#place h3 { position: sticky; top: 0; grid-column: 1 / -1; margin-bottom: 4px; }
@media (max-width: 640px) { #place { grid-template-columns: minmax(0, 1fr); } }
main:has(#place:not([hidden])) { padding-bottom: 55vh; }
.reading { display: flex; justify-content: space-between; gap: 16px; font-variant-numeric: tabular-nums; }
.reading b { flex: none; font-weight: 600; }
#mark { display: flex; gap: 6px; margin-bottom: 8px; }
#mark input { flex: 1; width: 0; }

table { width: 100%; border-collapse: collapse; font-size: 13px; }
th { font-weight: 400; text-align: left; }
#edits { table-layout: fixed; }
#edits td { padding: 3px 0 3px 6px; }
#edits input, #edits select { width: 100%; }
#marks { margin: 6px 0 16px; padding: 0; list-style: none; }
#marks li { display: flex; align-items: baseline; gap: 10px; padding: 2px 0; }
#marks button { margin-left: auto; }
#commands:empty::before { content: "It appears here once you change something."; color: var(--muted); font-size: 12px; }
.command { display: flex; align-items: start; gap: 8px; margin-top: 6px; padding: 8px 10px; border-radius: 6px; background: var(--page); }
.command code { flex: 1; font-size: 12.5px; overflow-wrap: anywhere; }
.command span { display: inline-block; white-space: pre-wrap; }
.scrolls { overflow-x: auto; }
.cover td { text-align: right; font-variant-numeric: tabular-nums; }
.cover bdi { overflow-wrap: break-word; }
.cover td, .cover th { padding: 4px 8px; }
.cover thead * { font-weight: 600; }
.cover tbody tr { border-top: 1px solid var(--line); }

.facts { columns: 230px; column-gap: 32px; margin: 0; font-size: 13px; }
.facts div { display: flex; justify-content: space-between; gap: 12px; padding: 3px 0; border-top: 1px solid var(--line); break-inside: avoid; }
.facts dt { color: var(--muted); }
.facts dd { margin: 0; text-align: right; font-variant-numeric: tabular-nums; overflow-wrap: anywhere; }

/* The script sets this class just before printing, so that it can measure the charts as they will lie on paper. */
.printing main { width: 186mm; padding: 0 !important; }
.printing .cards:not(.wide) { grid-template-columns: repeat(3, 1fr); }
.printing .cards.overview { grid-template-columns: repeat(2, 1fr); }
@page { margin: 12mm; }
@media print {
  body { background: none; print-color-adjust: exact; }
  main { max-width: 100%; }
  button, .hint, #correct, #probe, #place, .outline:not(.ring) { display: none !important; }
  section > header, .top { break-after: avoid; break-inside: avoid; }
  .card, tr { break-inside: avoid; }
  .card:has(table), .card:has(.bars) { overflow: visible; break-inside: auto; }
  .cover bdi { overflow-wrap: anywhere; }
}
`;
