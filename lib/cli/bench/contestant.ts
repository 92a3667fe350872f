// Times one implementation in a process of its own, which can have another backend and can be stopped.
import { fork } from 'node:child_process';
import { pathToFileURL } from 'node:url';
import { messageOf, systemCode } from '../../internal/errors.js';
import type { Cube } from '../../internal/types.js';

export interface Order {
  /** The path of a module that exports `stvmlu`. */
  module: string;
  backend?: string;
  cube: Cube;
  options: object;
  scale: number;
  /** No run starts that is likely to end after this long. */
  patienceMs: number;
}

export interface Answer {
  endmembers: Float64Array;
  abundances: Float64Array;
}

export type Outcome =
  | { status: 'ran'; samplesMs: number[]; answer: Answer }
  | { status: 'unavailable' | 'failed' | 'stopped'; reason: string };

/** After the first. V8 takes a run or two to optimise JavaScript. */
const leastRuns = 3;

interface Exports {
  stvmlu?: unknown;
}

/** Ours become `require`, which cannot load an ES module on Node 20. */
const importModule = (path: string): Promise<Exports & { default?: Exports }> =>
  new Function('url', 'return import(url)')(pathToFileURL(path).href);

function samplesOf(
  result: Record<string, { data?: ArrayLike<number> }> | undefined,
  name: keyof Answer,
): Float64Array {
  const data = result?.[name]?.data;
  if (data?.length === undefined) throw new Error(`Its result has no ${name}.data`);
  return Float64Array.from(data);
}

async function obey({ module, cube, options, scale, patienceMs }: Order): Promise<Outcome> {
  const loaded = await importModule(module);
  const stvmlu = loaded.stvmlu ?? loaded.default?.stvmlu;
  if (typeof stvmlu !== 'function') throw new Error('It exports no function named stvmlu');
  const samplesMs: number[] = [];
  for (const began = performance.now(); ; ) {
    // A copy for each run, since an implementation may work in place.
    const problem = structuredClone([cube, options, { scale }]);
    const start = performance.now();
    const result = await stvmlu(...problem);
    samplesMs.push(performance.now() - start);
    const spentMs = performance.now() - began;
    const isEnough = samplesMs.length > leastRuns && spentMs > patienceMs / 8;
    if (!isEnough && spentMs + Math.min(...samplesMs) < patienceMs) continue;
    const answer = {
      endmembers: samplesOf(result, 'endmembers'),
      abundances: samplesOf(result, 'abundances'),
    };
    // The first run warms up, unless it was too slow to repeat.
    return { status: 'ran', samplesMs: samplesMs.slice(samplesMs.length > 1 ? 1 : 0), answer };
  }
}

export function runContestant(order: Order, limitMs: number, signal: AbortSignal): Promise<Outcome> {
  const child = fork(__filename, {
    env: { ...process.env, ...(order.backend && { HYPERUNMIX_BACKEND: order.backend }) },
    serialization: 'advanced',
    // What a module prints must not spoil our JSON.
    stdio: ['ignore', 2, 2, 'ipc'],
    signal,
    killSignal: 'SIGKILL',
  });
  let timer: NodeJS.Timeout;
  return new Promise<Outcome>((resolve, reject) => {
    const reason = `It had not finished after ${Math.round(limitMs / 1000)} s. Raise --seconds, or lower --crop.`;
    timer = setTimeout(resolve, limitMs, { status: 'stopped', reason });
    child.on('message', resolve).on('error', reject);
    child.on('close', (code, name) =>
      resolve({ status: 'failed', reason: `It ended early, with ${name ?? `code ${code}`}` }),
    );
    // A child that cannot be written to has ended, and says so above.
    child.send(order, () => {});
  }).finally(() => {
    clearTimeout(timer);
    child.kill('SIGKILL');
  });
}

if (require.main === module) {
  process.on('disconnect', () => process.exit());
  process.on('message', async (order: Order) => {
    const failure = (error: unknown): Outcome => ({
      status: order.backend && systemCode(error) === 'ADDON_NOT_LOADED' ? 'unavailable' : 'failed',
      reason: messageOf(error),
    });
    process.send?.(await obey(order).catch(failure));
  });
}
