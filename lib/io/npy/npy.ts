import { inOrder, orders } from '../../internal/geometry.js';
import { type Container, emptyContainer, rawVariable } from '../arrays/container.js';
import { bytesOf, kindOf, type NumberKind, product, storedType } from '../bytes/samples.js';
import { type ByteSource, readBytes } from '../bytes/source.js';
import { damaged, unsupported } from '../faults.js';
import { checkLimit } from '../limits.js';
import type { OutputDescription, Plan } from '../write/plan.js';
import { zipMembers } from './zip.js';

export const NPY_MAGIC = '\x93NUMPY';

const kinds: Record<string, NumberKind> = { i: 'int', u: 'uint', b: 'uint', f: 'float' };
const otherKinds: Record<string, string> = { c: 'complex', O: 'pickled Python objects' };

interface NpyHeader {
  /** Such as `<f4`; empty for a record type. */
  descr: string;
  fortranOrder: boolean;
  shape: number[];
  offset: number;
}

async function readHeader(source: ByteSource): Promise<NpyHeader> {
  const start = await readBytes(source, 0, 12);
  if (start.toString('latin1', 0, 6) !== NPY_MAGIC)
    throw damaged(source.path, 'an array lacks the NPY signature');
  const version = start[6];
  if (version < 1 || version > 3)
    throw unsupported(source.path, `is in NPY format ${version}; 1 to 3 are supported`);
  const [at, length] = version === 1 ? [10, start.readUInt16LE(8)] : [12, start.readUInt32LE(8)];
  checkLimit(source.path, 'bytes of header', length);
  const text = (await readBytes(source, at, length)).toString('latin1').replaceAll('"', "'");
  const descr = /'descr'\s*:\s*(?:'([^']*)'|\[)/.exec(text);
  const order = /'fortran_order'\s*:\s*(True|False)/.exec(text);
  // Python 2 wrote long integers with an L.
  const shape = /'shape'\s*:\s*\(([\d\sL,]{0,1000})\)/.exec(text);
  if (!descr || !order || !shape)
    throw damaged(source.path, 'its NPY header lacks descr, fortran_order or shape');
  const sizes = shape[1].match(/\d+/g)?.map(Number) ?? [];
  return { descr: descr[1] ?? '', fortranOrder: order[1] === 'True', shape: sizes, offset: at + length };
}

/** Fixed-width strings, padded with zeros: bytes, or UTF-32. */
async function readStrings(source: ByteSource, { descr, shape, offset }: NpyHeader): Promise<string[]> {
  const wide = descr.includes('U');
  const width = Number(/\d+/.exec(descr)?.[0]) * (wide ? 4 : 1);
  if (!width) return [];
  checkLimit(source.path, 'bytes of header', width * product(shape));
  const bytes = await readBytes(source, offset, width * product(shape));
  if (wide && descr.startsWith('>')) bytes.swap32();
  const letter = (at: number) => String.fromCodePoint(Math.min(bytes.readUInt32LE(at), 0x10ffff));
  return Array.from({ length: product(shape) }, (_, item) => {
    const text = wide
      ? Array.from({ length: width / 4 }, (_, i) => letter(item * width + 4 * i)).join('')
      : bytes.toString('utf8', item * width, (item + 1) * width);
    return text.split('\0', 1)[0];
  });
}

async function addArray(container: Container, name: string, source: ByteSource): Promise<void> {
  const header = await readHeader(source);
  const { descr, shape, offset, fortranOrder } = header;
  const [, byteOrder, kind = '', bytes] = /^([<>|=]?)([a-zA-Z])(\d*)$/.exec(descr) ?? [];
  const type = storedType(kinds[kind], Number(bytes));
  if (type) {
    container.variables.push(
      rawVariable(name, { source, offset, shape, type, bigEndian: byteOrder === '>' }, fortranOrder),
    );
  } else if (kind === 'U' || kind === 'S') {
    container.texts.push({ name, read: () => readStrings(source, header) });
  } else {
    container.skipped.push({ name, kind: otherKinds[kind] ?? 'not of a real number type' });
  }
}

export async function openNpy(source: ByteSource): Promise<Container> {
  const container = emptyContainer(source.path, 'npy');
  await addArray(container, 'array', source);
  return container;
}

export async function openNpz(source: ByteSource): Promise<Container> {
  const container = emptyContainer(source.path, 'npz');
  const members = await zipMembers(source);
  const arrays = members.filter(({ name }) => name.endsWith('.npy'));
  if (members.some(({ name }) => name === 'xl/workbook.xml' || name === 'content.xml')) {
    throw unsupported(source.path, 'is a spreadsheet workbook. Save it as CSV');
  }
  if (arrays.length === 0)
    throw unsupported(source.path, 'is a ZIP archive without NumPy arrays. Unpack it first');
  for (const { name, open } of arrays) await addArray(container, name.slice(0, -4), await open());
  return container;
}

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
