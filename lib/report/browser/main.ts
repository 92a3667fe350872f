import { drawCharts, drawCover, drawSpectra } from './charts.js';
import { attachCorrections } from './correct.js';
import { byId } from './dom.js';
import { Maps } from './maps.js';
import type { Payload, ScenesPayload } from './payload.js';
import { attachProbe } from './probe.js';
import { saveCover } from './save.js';

function showResult(payload: Payload): void {
  const { title, materials, others, commands, pixelsMapped: pixels } = payload;
  const maps = new Maps(payload);
  maps.draw();
  attachProbe(payload, maps, commands ? attachCorrections(materials, commands) : () => {});
  drawCharts(payload);
  const names = [...materials.map(({ name }) => name), ...(others?.names ?? [])];
  const cover = [...materials.map((material) => material.cover), ...(others?.cover ?? [])];
  const scene = title.replace(/\.\w+$/, '');
  byId('save-cover').onclick = () => saveCover(title, names, [{ scene, zone: '', pixels, cover }]);
}

function showScenes(payload: ScenesPayload): void {
  const names = payload.materials.map(({ name }) => name);
  drawCover(payload);
  byId('save-cover').onclick = () => saveCover(payload.title, names, payload.rows);
}

// First of all listeners, so that the charts find their width on paper.
addEventListener('beforeprint', () => document.body.classList.add('printing'));
addEventListener('afterprint', () => document.body.classList.remove('printing'));

const payload: Payload | ScenesPayload = JSON.parse(byId('payload').textContent);
if ('rows' in payload) showScenes(payload);
else showResult(payload);
drawSpectra(payload);
