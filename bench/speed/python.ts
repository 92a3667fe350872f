import { spawn, spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import type { Cube } from 'hyperunmix';
import { projectRoot } from '../support/paths.js';
import type { Timed } from './measure.js';
import { withCubeOnDisk } from './scratch.js';

const interpreter = process.env.HYPERUNMIX_BENCH_PYTHON ?? '/usr/bin/python3';

export const pythonMissing = `skipped: ${interpreter} lacks NumPy, SciPy or scikit-learn`;

/** Runs a task of the peers' script on the cube, timed by Python's own clock. */
export type Peer = <Value>(task: string, threads: number, fields?: object) => Promise<Timed<Value>>;

let present: boolean | undefined;

/** Gives undefined without Python's packages. The peers run on whichever BLAS kernel suits the processor best. */
export async function withPython<Value>(
  cube: Cube<Float32Array>,
  action: (peer: Peer, description: string) => Promise<Value>,
  peers = 'bench/baselines/python/peer.py',
): Promise<Value | undefined> {
  present ??= spawnSync(interpreter, ['-c', 'import numpy, scipy, sklearn, threadpoolctl']).status === 0;
  if (!present) return undefined;
  const {
    OPENBLAS_CORETYPE: _core,
    OPENBLAS_L2_SIZE: _size,
    OPENBLAS_NUM_THREADS: _threads,
    ...env
  } = process.env;

  return withCubeOnDisk(cube, async (folder) => {
    const script = join(projectRoot, peers);
    const child = spawn(interpreter, ['-B', script, folder], { env, stdio: ['pipe', 'pipe', 'inherit'] });
    const closed = new Promise((resolve) => child.on('close', resolve));
    const answers = createInterface(child.stdout)[Symbol.asyncIterator]();
    const peer: Peer = async (task, threads, request) => {
      child.stdin.write(
        `${JSON.stringify({ task, threads, width: cube.width, bands: cube.bands, ...request })}\n`,
      );
      const line = await answers.next();
      if (line.done) throw new Error(`Python failed in ${task}`);
      const { fields, arrays } = JSON.parse(line.value);
      for (const name of arrays)
        fields[name] = new Float64Array(new Uint8Array(readFileSync(join(folder, name))).buffer);
      return { ms: fields.ms, value: fields };
    };
    try {
      return await action(peer, await describe(peer));
    } finally {
      child.stdin.end();
      await closed;
    }
  });
}

async function describe(peer: Peer): Promise<string> {
  type Versions = Record<'numpy' | 'scipy' | 'sklearn', string> & { blas: string[] };
  const { numpy, scipy, sklearn, blas } = (await peer<Versions>('describe', 1)).value;
  if (blas.length === 0) {
    throw new Error(
      `${interpreter} runs on the reference BLAS, which is no fair peer. Install libopenblas0-pthread`,
    );
  }
  return `NumPy ${numpy}, SciPy ${scipy} and scikit-learn ${sklearn} on ${blas.join(' and ')}.`;
}
