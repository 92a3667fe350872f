// A line of JSON, and after it the bytes of its Float64Arrays, which would be slow to parse as text.

const NEWLINE = 0x0a;
const VALUE_BYTES = Float64Array.BYTES_PER_ELEMENT;

/** Stands for an array of that length. */
interface Placeholder {
  float64s?: number;
}

export function pack(value: object): Buffer {
  const arrays: Uint8Array[] = [];
  const line = JSON.stringify(value, (_, inner: unknown) => {
    if (!(inner instanceof Float64Array)) return inner;
    arrays.push(new Uint8Array(inner.buffer, inner.byteOffset, inner.byteLength));
    return { float64s: inner.length } satisfies Placeholder;
  });
  // Padded, so that the arrays can be used where they lie.
  const padding = ' '.repeat(VALUE_BYTES - 1 - (Buffer.byteLength(line) % VALUE_BYTES));
  return Buffer.concat([Buffer.from(`${line}${padding}\n`), ...arrays]);
}

/** Throws if the bytes are not all that `pack` gave. */
export function unpack<Value>(bytes: Buffer): Value {
  let position = bytes.indexOf(NEWLINE) + 1;
  const value = JSON.parse(bytes.toString('utf8', 0, position), (_, inner: Placeholder | null) => {
    if (inner?.float64s === undefined) return inner;
    const array = new Float64Array(bytes.buffer, bytes.byteOffset + position, inner.float64s);
    position += array.byteLength;
    return array;
  });
  if (position !== bytes.length) throw new Error(`it has ${bytes.length} bytes, not ${position}`);
  return value;
}
