import { cpus, totalmem } from 'node:os';
import { runtimeInfo } from 'hyperunmix';

export interface Machine {
  processor: string;
  /** Those the pool may use. */
  threads: number;
  memoryGiB: number;
  platform: string;
  node: string;
  hyperunmix: string;
  vectorTarget: string;
  blas: string;
  blasKernel: string;
}

export function describeMachine(): Machine {
  const { version, vectorTarget, blas, blasKernel, pool } = runtimeInfo();
  return {
    processor: cpus()[0]?.model.trim() ?? 'unknown processor',
    threads: pool.threads,
    memoryGiB: Math.round(totalmem() / 2 ** 30),
    platform: `${process.platform}-${process.arch}`,
    node: process.versions.node,
    hyperunmix: version,
    vectorTarget,
    blas,
    blasKernel,
  };
}

export function machineSentence(machine: Machine = describeMachine()): string {
  return (
    `${machine.processor}, ${machine.threads} threads, ${machine.memoryGiB} GiB, ${machine.platform}, ` +
    `Node ${machine.node}; hyperunmix ${machine.hyperunmix} with vector target ${machine.vectorTarget} ` +
    `and BLAS kernel ${machine.blasKernel}.`
  );
}
