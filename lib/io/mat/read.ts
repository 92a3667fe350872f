import { type Container, emptyContainer, rawVariable, readWhole } from '../arrays/container.js';
import { peek, unpacked } from '../bytes/inflate.js';
import { bytesOf, product, type StoredType } from '../bytes/samples.js';
import { type ByteSource, readBytes, sliceOf } from '../bytes/source.js';
import { damaged, quoted } from '../faults.js';
import { checkLimit } from '../limits.js';
import {
  Class,
  COMPLEX_FLAG,
  Element,
  HEADER_BYTES,
  lettersOf,
  numberClasses,
  numberElements,
  padded,
  rowsOfLetters,
} from './format.js';

const DEEPEST_STRUCT = 4;

interface Part {
  type: number;
  content: ByteSource;
}

/** Walks the tagged elements that a MAT file, and each array in it, consists of. */
class Elements {
  constructor(
    readonly source: ByteSource,
    readonly bigEndian: boolean,
    private position = 0,
  ) {}

  get done(): boolean {
    return this.position >= this.source.size;
  }

  inside({ content }: Part): Elements {
    return new Elements(content, this.bigEndian);
  }

  word(bytes: Buffer, index: number): number {
    if (bytes.length < 4 * index + 4) throw damaged(this.source.path, 'an element is cut short');
    return this.bigEndian ? bytes.readUInt32BE(4 * index) : bytes.readUInt32LE(4 * index);
  }

  async next(): Promise<Part> {
    const start = this.position;
    const tag = await readBytes(this.source, start, 8);
    const type = this.word(tag, 0);
    if (type >>> 16) {
      // Up to four bytes share their eight with the tag.
      this.position += 8;
      return { type: type & 0xffff, content: sliceOf(this.source, start + 4, Math.min(type >>> 16, 4)) };
    }
    const size = this.word(tag, 1);
    this.position += 8 + (type === Element.compressed ? size : padded(size));
    return { type, content: sliceOf(this.source, start + 8, size) };
  }

  async nextBytes(): Promise<Buffer> {
    return smallContent(await this.next());
  }

  async nextWords(): Promise<number[]> {
    const bytes = await this.nextBytes();
    return Array.from({ length: Math.min(bytes.length >> 2, 64) }, (_, index) => this.word(bytes, index));
  }

  /** The next array, unpacked if need be, with its heading read. */
  async nextArray(): Promise<MatArray> {
    let part = await this.next();
    if (part.type === Element.compressed) {
      const packed = { source: part.content };
      const size = 8 + this.word(await peek(packed), 1);
      part = await new Elements(unpacked(packed, size), this.bigEndian).next();
    }
    if (part.type !== Element.matrix)
      throw damaged(this.source.path, `it has an element of type ${part.type} where an array should be`);
    const body = this.inside(part);
    if (body.done) return { name: '', flags: 0, matClass: 0, shape: [0, 0], body };
    const [flags = 0] = await body.nextWords();
    const matClass = flags & 0xff;
    const shape = matClass === Class.opaque ? [] : await body.nextWords();
    return { name: (await body.nextBytes()).toString('utf8'), flags, matClass, shape, body };
  }
}

interface MatArray {
  name: string;
  flags: number;
  matClass: number;
  shape: number[];
  /** What follows the name. */
  body: Elements;
}

function smallContent({ content }: Part): Promise<Buffer> {
  checkLimit(content.path, 'bytes of header', content.size);
  return readBytes(content, 0, content.size);
}

async function readChars({ shape, body }: MatArray): Promise<string[]> {
  const part = await body.next();
  const bytes = await smallContent(part);
  if (part.type === Element.utf8) return rowsOfLetters([...bytes.toString('utf8')], shape[0]);
  const wide: Record<number, StoredType> = { [Element.utf16]: 'uint16', [Element.utf32]: 'uint32' };
  const type = wide[part.type] ?? numberElements[part.type] ?? 'uint8';
  const length = Math.floor(bytes.length / bytesOf(type));
  const codes = { source: part.content, offset: 0, shape: [length], type, bigEndian: body.bigEndian };
  return rowsOfLetters(lettersOf(await readWhole(rawVariable('', codes, true))), shape[0]);
}

/** The strings of a cell array, or none if it holds anything else. */
async function readCells({ body }: MatArray): Promise<string[]> {
  const items: string[] = [];
  while (!body.done) {
    const cell = await body.nextArray();
    if (cell.matClass !== Class.char) return [];
    items.push((await readChars(cell))[0]);
  }
  return items;
}

async function addNumbers(container: Container, { name, shape, body }: MatArray): Promise<void> {
  const { type: code, content: source } = await body.next();
  // MATLAB stores whole numbers in the narrowest type that holds them, whatever their class.
  const type = numberElements[code];
  if (!type || source.size !== product(shape) * bytesOf(type)) {
    throw damaged(
      container.path,
      `${quoted(name)} does not hold the ${shape.join(' × ')} numbers that it declares`,
    );
  }
  container.variables.push(
    rawVariable(name, { source, offset: 0, shape, type, bigEndian: body.bigEndian }, true),
  );
}

async function addFields(container: Container, { name, body }: MatArray, depth: number): Promise<void> {
  const [width] = await body.nextWords();
  const names = await body.nextBytes();
  for (let at = 0; width > 0 && at < names.length; at += width) {
    const field = names.toString('utf8', at, Math.min(at + width, names.length)).split('\0', 1)[0];
    await addArray(container, { ...(await body.nextArray()), name: `${name}.${field}` }, depth + 1);
  }
}

async function addArray(container: Container, array: MatArray, depth: number): Promise<void> {
  const { name, matClass, flags, shape } = array;
  const { variables, texts, skipped } = container;
  checkLimit(container.path, 'variables', variables.length + texts.length + skipped.length + 1);
  if (matClass === Class.sparse) skipped.push({ name, kind: 'sparse' });
  else if (flags & COMPLEX_FLAG) skipped.push({ name, kind: 'complex' });
  else if (matClass in numberClasses) await addNumbers(container, array);
  else if (matClass === Class.char || matClass === Class.cell) {
    let items: Promise<string[]> | undefined;
    texts.push({
      name,
      read: () => (items ??= matClass === Class.char ? readChars(array) : readCells(array)),
    });
  } else if (matClass === Class.struct && product(shape) === 1 && depth < DEEPEST_STRUCT) {
    await addFields(container, array, depth);
  } else skipped.push({ name, kind: matClass === Class.struct ? 'a struct array' : 'a MATLAB object' });
}

/** MAT-file version 5, which MATLAB writes for `-v6` and `-v7`. */
export async function openMat5(source: ByteSource): Promise<Container> {
  const container = emptyContainer(source.path, 'mat');
  const bigEndian = (await readBytes(source, HEADER_BYTES - 2, 2)).toString('latin1') === 'MI';
  const elements = new Elements(source, bigEndian, HEADER_BYTES);
  while (!elements.done) {
    const array = await elements.nextArray();
    // The array without a name is MATLAB's own store for objects, and comes last.
    if (array.name === '') break;
    await addArray(container, array, 0);
  }
  return container;
}
