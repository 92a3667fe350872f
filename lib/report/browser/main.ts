import { drawCharts } from './charts.js';
import { byId } from './dom.js';
import { decodeLevels, drawDominant, drawMaps } from './maps.js';
import type { Payload } from './payload.js';
import { attachProbe } from './probe.js';

const payload: Payload = JSON.parse(byId('payload').textContent);
const levels = decodeLevels(payload);

drawMaps(payload, levels);
attachProbe(payload, levels);
drawCharts(payload);

for (const [index, entry] of document.querySelectorAll('#legend li').entries()) {
  for (const event of ['pointerenter', 'focus']) {
    entry.addEventListener(event, () => drawDominant(payload, levels, index));
  }
  for (const event of ['pointerleave', 'blur']) {
    entry.addEventListener(event, () => drawDominant(payload, levels));
  }
}

for (const canvas of document.querySelectorAll<HTMLElement>('.map canvas')) {
  canvas.addEventListener('click', (event) => {
    // A finger taps to read a pixel.
    if (event.pointerType === 'touch') return;
    const card = canvas.closest('.card');
    card?.classList.toggle('enlarged');
    card?.scrollIntoView({ block: 'nearest' });
  });
}
