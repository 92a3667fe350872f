// Gives every implementation the same scene, start and number of iterations, and compares their times and answers.
import { statSync } from 'node:fs';
import { cpus } from 'node:os';
import { join, resolve } from 'node:path';
import { UnmixError } from '../../internal/errors.js';
import { stvmluOptions } from '../../internal/methods/blind.js';
import { resolve as withDefaults } from '../../internal/options.js';
import type { Cube } from '../../internal/types.js';
import { runtimeInfo } from '../../runtime.js';
import { stvmlu } from '../../unmix.js';
import type { Controls } from '../terminal.js';
import { relativeDifference, startOf } from './comparison.js';
import { type Answer, type Order, runContestant } from './contestant.js';

/** Of the largest value. Single precision stays well inside it. */
export const mostDifference = 1e-3;
const mostPatienceMs = 8000;

export interface Entry {
  name: string;
  /** Unknown for the user's own. */
  threads?: number;
  precision?: string;
  status: 'agrees' | 'differs' | 'unavailable' | 'failed' | 'stopped';
  reason?: string;
  /** The median. */
  ms?: number;
  runs?: number;
  /** Its time over that of the first entry that ran. */
  ratio?: number;
  difference?: number;
}

export interface Race {
  machine: Record<'processor' | 'platform' | 'node' | 'hyperunmix' | 'vectorTarget', string>;
  problem: Record<'width' | 'height' | 'bands' | 'endmembers' | 'candidates' | 'iterations', number>;
  entries: Entry[];
}

type Contestant = Pick<Entry, 'name' | 'threads' | 'precision'> &
  Pick<Order, 'module' | 'backend'> & { form?: string };

/** The slowest is last, so that it has all the time that is left. */
function contestants(allThreads: number, ownModules: string[]): Contestant[] {
  const [core, javaScript] = ['../../index.js', '../../js/index.js'].map((path) => join(__dirname, path));
  const onBackend = (name: string, backend: string): Contestant[] => [
    ...[...new Set([1, allThreads])].map((threads) => ({
      name,
      module: core,
      backend,
      threads,
      precision: 'single',
    })),
    { name, module: core, backend, threads: 1, precision: 'double' },
  ];
  const inForm = (form: string): Contestant => ({
    name: `JavaScript, ${form}`,
    module: javaScript,
    form,
    threads: 1,
    precision: 'double',
  });
  const own = ownModules.map((name) => {
    if (statSync(name, { throwIfNoEntry: false })?.isFile()) return { name, module: resolve(name) };
    throw new UnmixError('FILE_NOT_FOUND', `There is no file ${name}`);
  });
  return [
    ...onBackend('native', 'native'),
    ...onBackend('WebAssembly', 'wasm'),
    inForm('reduced'),
    ...own,
    inForm('dense'),
  ];
}

export interface Rules {
  endmembers: number | 'auto';
  threads?: number;
  modules: string[];
  /** As `performance.now()` counts. */
  deadline: number;
}

export async function race(cube: Cube, rules: Rules, { signal, onProgress }: Controls): Promise<Race> {
  const { version, vectorTarget, pool } = runtimeInfo();
  const field = contestants(Math.min(rules.threads ?? Infinity, pool.threads), rules.modules);
  const inDouble = { precision: 'double', threads: rules.threads, signal } as const;
  const first = await stvmlu(cube, { ...inDouble, endmembers: rules.endmembers });
  const { iterations } = first.summary;
  // Nobody gains by stopping sooner.
  const given = { ...startOf(first), maxIterations: iterations, tolerance: 0 };
  const options = { ...withDefaults(stvmluOptions, given), ...given };
  const expected = await stvmlu(cube, { ...options, ...inDouble });
  const differenceOf = (answer: Answer): number =>
    Math.max(
      relativeDifference(answer.endmembers, expected.endmembers.data),
      relativeDifference(answer.abundances, expected.abundances.data),
    );

  const entries: Entry[] = [];
  for (const [place, { name, module, backend, form, ...settings }] of field.entries()) {
    onProgress({ stage: name, fraction: place / field.length });
    const leftMs = Math.max(0, rules.deadline - performance.now());
    const order = {
      module,
      backend,
      cube,
      options: { ...options, threads: 1, precision: 'double', ...settings, ...(form && { form }) },
      scale: expected.model.scale,
      patienceMs: Math.min(mostPatienceMs, leftMs / 6),
    };
    const outcome = await runContestant(order, place + 1 < field.length ? leftMs / 2 : leftMs, signal);
    if (outcome.status !== 'ran') {
      entries.push({ name, ...settings, ...outcome });
      continue;
    }
    const runs = outcome.samplesMs.length;
    const ms = outcome.samplesMs.sort((a, b) => a - b)[Math.floor(runs / 2)];
    const ratio = ms / (entries.find((entry) => entry.ms)?.ms ?? ms);
    const difference = differenceOf(outcome.answer);
    entries.push({
      name,
      ...settings,
      status: difference <= mostDifference ? 'agrees' : 'differs',
      ms,
      runs,
      ratio,
      difference,
    });
  }

  const { width, height, bands } = cube;
  return {
    machine: {
      processor: cpus()[0]?.model.trim() ?? 'unknown processor',
      platform: `${process.platform}-${process.arch}`,
      node: process.versions.node,
      hyperunmix: version,
      vectorTarget,
    },
    problem: {
      width,
      height,
      bands,
      endmembers: given.endmembers,
      candidates: given.candidates.count,
      iterations,
    },
    entries,
  };
}
