import { inOrder, orders } from '../../internal/geometry.js';
import { bytesOf, kindOf } from '../bytes/samples.js';
import type { OutputDescription, Plan } from '../write/plan.js';
import { NPY_MAGIC } from './read.js';

export function planNpy(
  path: string,
  description: OutputDescription,
  shape = inOrder(description, orders.bip),
): Plan {
  const { sampleType } = description;
  const descr = `${bytesOf(sampleType) === 1 ? '|' : '<'}${kindOf(sampleType)[0]}${bytesOf(sampleType)}`;
  const text = `${NPY_MAGIC}\x01\0??{'descr': '${descr}', 'fortran_order': False, 'shape': (${shape.join(', ')}), }`;
  const before = Buffer.from(`${text.padEnd(Math.ceil((text.length + 1) / 64) * 64 - 1)}\n`, 'latin1');
  before.writeUInt16LE(before.length - 10, 8);
  return { dataPath: path, order: orders.bip, before };
}
