export const STYLE = `
* { box-sizing: border-box; }
:root { color-scheme: light; --ink: #1b2430; --muted: #566170; --line: #dfe3e9; }
body { margin: 0; background: #f5f6f8; color: var(--ink); font: 14px/1.45 system-ui, sans-serif; }
body, .uplot { font-family: system-ui, -apple-system, "Segoe UI", Roboto, "Liberation Sans", sans-serif; }
main { max-width: 1280px; margin: 0 auto; padding: 24px 24px 56px; }
h1 { margin: 0; font-size: 26px; line-height: 1.2; overflow-wrap: anywhere; }
h2 { display: inline-block; margin: 0 12px 0 0; font-size: 18px; }
h3 { display: flex; justify-content: space-between; align-items: baseline; gap: 8px; margin: 0 0 8px; font-size: 14px; }
h3 small { flex: none; color: var(--muted); font-size: 13px; font-weight: 400; }
h3 span, #legend li, .reading span { overflow: hidden; text-overflow: ellipsis; white-space: nowrap; }
h4 { margin: 8px 0 4px; color: var(--muted); font-size: 12px; font-weight: 400; }
section { margin-top: 22px; }
.note { display: inline; margin: 0; color: var(--muted); }
.caption { margin: 8px 0 0; color: var(--muted); font-size: 12px; overflow-wrap: anywhere; }
.swatch { display: inline-block; width: 11px; height: 11px; margin-right: 6px; border-radius: 3px; }

.top { display: flex; flex-wrap: wrap; justify-content: space-between; align-items: end; gap: 12px 32px; }
.top dl { display: flex; flex-wrap: wrap; gap: 8px 28px; margin: 0; }
.top dt { color: var(--muted); font-size: 12px; }
.top dd { margin: 0; font-size: 16px; font-weight: 600; }

.warnings { padding: 10px 14px; border: 1px solid #e8c170; border-left: 4px solid #e69f00; border-radius: 8px; background: #fff8e8; }
.warnings h2 { font-size: 14px; }
.warnings ul { margin: 2px 0 0; padding-left: 18px; overflow-wrap: anywhere; }

.cards { display: grid; grid-template-columns: repeat(auto-fit, minmax(min(250px, 100%), 1fr)); gap: 12px; }
@media (min-width: 1100px) { .cards[style] { grid-template-columns: repeat(var(--columns), 1fr); } }
.cards.wide { grid-template-columns: repeat(auto-fit, minmax(min(400px, 100%), 1fr)); }
section > .cards, section > .card { margin-top: 12px; }
.card { min-width: 0; padding: 12px; border: 1px solid var(--line); border-radius: 8px; background: #fff; break-inside: avoid; }

.map { position: relative; width: min(100%, 380px * var(--aspect)); margin: 0 auto; aspect-ratio: var(--aspect); }
.map { background: repeating-conic-gradient(#e4e7eb 0 25%, #fff 0 50%) 0 0 / 10px 10px; }
.map canvas { position: absolute; width: 100%; height: 100%; cursor: crosshair; image-rendering: pixelated; }
.card:not(.enlarged) .map.fine canvas { image-rendering: auto; }
.enlarged { grid-column: 1 / -1; }
.enlarged .map { width: min(100%, 80vh * var(--aspect)); }
.probing .map::after {
  content: ""; position: absolute; left: var(--probe-x); top: var(--probe-y); width: 9px; height: 9px;
  border: 2px solid #fff; border-radius: 50%; box-shadow: 0 0 0 1px #000, inset 0 0 0 1px #000;
  transform: translate(-50%, -50%); pointer-events: none;
}
.mark { position: absolute; width: 18px; height: 18px; border: 2px solid #56e0ff; border-radius: 50%; }
.mark { box-shadow: 0 0 0 1px #000; transform: translate(-50%, -50%); pointer-events: none; }
.members .reading { color: var(--ink); }
.color-bar { display: flex; justify-content: space-between; margin: 8px 0 2px; padding-top: 10px; color: var(--muted); font-size: 12px; }
.color-bar { background: linear-gradient(to right, var(--ramp)) top / 100% 8px no-repeat; }
#legend { display: flex; flex-wrap: wrap; gap: 0 12px; padding: 0; list-style: none; color: var(--ink); cursor: default; }
.match::before { content: ""; display: inline-block; width: 20px; margin: 0 6px 3px 0; border-top: 2px dashed var(--ink); }

#probe { position: fixed; z-index: 200; min-width: 190px; max-width: 320px; padding: 8px 10px; border: 1px solid var(--line); border-radius: 8px; }
#probe { background: #fff; box-shadow: 0 4px 16px #1b243033; font-size: 13px; pointer-events: none; }
#probe header, #probe footer { color: var(--muted); font-size: 12px; }
#probe header { margin-bottom: 4px; }
#probe footer { margin-top: 4px; padding-top: 4px; border-top: 1px solid var(--line); }
.reading { display: flex; justify-content: space-between; gap: 16px; font-variant-numeric: tabular-nums; }
.reading b { flex: none; font-weight: 600; }

.facts { columns: 230px; column-gap: 32px; margin: 0; font-size: 13px; }
.facts div { display: flex; justify-content: space-between; gap: 12px; padding: 3px 0; border-top: 1px solid #eef0f3; break-inside: avoid; }
.facts dt { color: var(--muted); }
.facts dd { margin: 0; text-align: right; font-variant-numeric: tabular-nums; overflow-wrap: anywhere; }
.u-legend { font-size: 13px; overflow-wrap: anywhere; }
.u-legend th { font-weight: 400; }
.u-legend .u-label { max-width: 240px; overflow: hidden; text-overflow: ellipsis; white-space: nowrap; }
.u-legend .u-marker { width: 11px; height: 11px; border-radius: 3px; }
.u-legend .u-value { min-width: 3.6em; font-weight: 600; text-align: left; }

@media print {
  body { background: none; print-color-adjust: exact; }
  h2 { break-after: avoid; }
}
`;
