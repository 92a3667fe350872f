// Loads examples/server.ts over loopback: one pool thread against all. This process is the client.
// With --against, it sets all threads of another checkout, whose examples are built, against all of ours.
import { type ChildProcess, execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { Agent, request } from 'node:http';
import { cpus } from 'node:os';
import { resolve } from 'node:path';
import { createInterface } from 'node:readline';
import { parseArgs } from 'node:util';
import { runtimeInfo, synthesizeScene } from 'hyperunmix';
import { machineSentence } from '../support/machine.js';
import { outPath, projectRoot } from '../support/paths.js';
import { writeResults } from '../support/results.js';
import { formatMs, markdownTable, threeDigits } from '../support/table.js';
import { quantile } from '../support/timing.js';

const TARGET = 1.7;
const ROUNDS = 4;
const SCENES = [
  { width: 100, height: 100, bands: 198, endmembers: 4 },
  { width: 100, height: 100, bands: 198, endmembers: 8 },
  { width: 32, height: 32, bands: 198, endmembers: 4 },
];

const allThreads = runtimeInfo().pool.threads;
const clients = 2 * allThreads + 2;

interface Service {
  threads: number;
  child: ChildProcess;
  origin: string;
}

interface Tally {
  latenciesMs: number[];
  ms: number;
  /** Of every process on the machine. */
  cpuMs: number;
}

async function startService(threads: number, script = outPath('examples', 'server.js')): Promise<Service> {
  const flags = [
    '--port',
    '0',
    '--threads',
    `${threads}`,
    '--max-waiting',
    `${clients}`,
    '--max-held',
    `${2 ** 36}`,
  ];
  const child = spawn(process.execPath, [script, ...flags], {
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  process.on('exit', () => child.kill());
  const [line] = await once(createInterface(child.stdout), 'line');
  return { threads, child, origin: line.replace('Listening on ', '') };
}

async function post(url: string, body: Uint8Array, agent: Agent): Promise<void> {
  const [response] = await once(request(url, { method: 'POST', agent }).end(body), 'response');
  if (response.statusCode !== 200) throw new Error(`The service answered ${response.statusCode}`);
  await once(response.resume(), 'end');
}

const busyMs = (): number => cpus().reduce((sum, { times }) => sum + times.user + times.sys + times.irq, 0);
const emptyTally = (): Tally => ({ latenciesMs: [], ms: 0, cpuMs: 0 });

/** Each client sends its next scene when the last is answered. */
async function load(url: string, body: Uint8Array, ms: number, tally: Tally): Promise<void> {
  const agent = new Agent({ keepAlive: true });
  const [began, busyBefore] = [performance.now(), busyMs()];
  const client = async (): Promise<void> => {
    while (performance.now() - began < ms) {
      const sent = performance.now();
      await post(url, body, agent);
      tally.latenciesMs.push(performance.now() - sent);
    }
  };
  await Promise.all(Array.from({ length: clients }, client));
  tally.ms += performance.now() - began;
  tally.cpuMs += busyMs() - busyBefore;
  agent.destroy();
}

async function measure(scene: (typeof SCENES)[number], services: Service[], seconds: number) {
  const { cube } = await synthesizeScene({ ...scene, snr: 30 });
  const body = new Uint8Array(Int16Array.from(cube.data, (value) => 10_000 * value).buffer);
  const query = Object.entries({ ...scene, type: 'int16', interleave: cube.interleave ?? 'bip' });
  const urls = services.map(
    ({ origin }) => `${origin}/unmix?${query.map((pair) => pair.join('=')).join('&')}`,
  );
  const tallies = services.map(emptyTally);
  for (const url of urls) await load(url, body, 300, emptyTally());
  // Taking turns spreads any drift of the machine over both.
  for (let round = 0; round < ROUNDS; round++) {
    for (const [index, url] of urls.entries())
      await load(url, body, (1000 * seconds) / ROUNDS, tallies[index]);
  }
  const rates = tallies.map(({ latenciesMs, ms }) => (1000 * latenciesMs.length) / ms);
  return tallies.map(({ latenciesMs, ms, cpuMs }, index) => ({
    scene: `${scene.width} × ${scene.height} × ${scene.bands}, ${scene.endmembers} materials`,
    threads: services[index].threads,
    requests: latenciesMs.length,
    perSecond: rates[index],
    ratio: rates[index] / rates[0],
    medianMs: quantile(latenciesMs, 0.5),
    p99Ms: quantile(latenciesMs, 0.99),
    coresBusy: cpuMs / ms,
  }));
}

async function main(): Promise<void> {
  const { values } = parseArgs({ options: { seconds: { type: 'string' }, against: { type: 'string' } } });
  const seconds = Number(values.seconds ?? 5);
  execFileSync('npx', ['tsc', '-p', 'examples'], { cwd: projectRoot, stdio: 'inherit' });
  const other = values.against && resolve(values.against, '.out', 'examples', 'server.js');
  const services = await Promise.all([
    other ? startService(allThreads, other) : startService(1),
    startService(allThreads),
  ]);
  const results = [];
  try {
    for (const scene of SCENES) results.push(...(await measure(scene, services, seconds)));
  } finally {
    for (const { child } of services) child.kill();
  }

  const table = markdownTable(
    ['Scene', 'Pool threads', 'Requests', 'Scenes a second', 'Ratio', 'Median', 'p99', 'Cores busy'],
    results.map((row) => [
      row.scene,
      row.threads,
      row.requests,
      threeDigits(row.perSecond),
      row.ratio === 1
        ? ''
        : `${row.ratio.toFixed(2)}×${other ? '' : ` (${row.ratio >= TARGET ? 'meets' : 'misses'} ${TARGET}×)`}`,
      formatMs(row.medianMs),
      formatMs(row.p99Ms),
      row.coresBusy.toFixed(2),
    ]),
  );
  const report = `${table}\n\n${clients} clients, int16 samples. ${machineSentence()}`;
  console.log(report);
  writeResults('server', results, report);
}

void main();
