// Turns many small reads of a slow source into few requests, several at a time, and keeps the latest.
import { inSlices } from '../../internal/event-loop.js';
import { MiB } from '../limits.js';

/** Fills the whole of `target` with the bytes from `start`, or fails. */
export type FetchRange = (target: Uint8Array, start: number) => Promise<void>;

/** A request costs more than this many bytes do, so shorter gaps are read through and shorter reads read ahead. */
export const CHEAP_BYTES = 32 * 1024;
/** A longer stretch is fetched in parts, since one connection seldom fills the line. */
const LONGEST_REQUEST = 4 * MiB;
const LONGEST_PIECE = 32 * MiB;
const REQUESTS_AT_ONCE = 16;

interface Range {
  start: number;
  end: number;
}

interface Piece extends Range {
  bytes: Promise<Uint8Array>;
}

/** What the files of one scene share: the requests that may be under way, and the room for fetched bytes. */
export class Fetcher {
  private free = REQUESTS_AT_ONCE;
  private readonly waiting: (() => void)[] = [];
  /** The least recently used first, each with the list that it is in. */
  private readonly kept = new Map<Piece, Piece[]>();

  constructor(private room = 32 * MiB) {}

  async inTurn<Result>(request: () => Promise<Result>): Promise<Result> {
    if (--this.free < 0) await new Promise<void>((resolve) => this.waiting.push(resolve));
    try {
      return await request();
    } finally {
      this.free++;
      this.waiting.shift()?.();
    }
  }

  keep(piece: Piece, list: Piece[]): void {
    if (!this.kept.delete(piece)) this.room -= piece.end - piece.start;
    this.kept.set(piece, list);
  }

  drop(piece: Piece): void {
    const list = this.kept.get(piece);
    if (!list) return;
    list.splice(firstAfter(list, piece.start), 1);
    this.kept.delete(piece);
    this.room += piece.end - piece.start;
  }

  trim(): void {
    for (const piece of this.kept.keys()) {
      if (this.room >= 0) return;
      this.drop(piece);
    }
  }
}

/** The place of the first piece that ends after `position`. */
function firstAfter(pieces: Piece[], position: number): number {
  let [low, high] = [0, pieces.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (pieces[middle].end > position) high = middle;
    else low = middle + 1;
  }
  return low;
}

function joined(ranges: Range[]): Range[] {
  const spans: Range[] = [];
  for (const { start, end } of ranges.toSorted((a, b) => a.start - b.start)) {
    const last = spans.at(-1);
    if (last && start - last.end <= CHEAP_BYTES) last.end = Math.max(last.end, end);
    else spans.push({ start, end });
  }
  return spans;
}

function unfilled(length: number): Uint8Array {
  return new Uint8Array(Buffer.allocUnsafeSlow(length).buffer);
}

async function copyInto(target: Uint8Array, parts: Uint8Array[]): Promise<Uint8Array> {
  let at = 0;
  for (const part of parts) {
    await inSlices(part.length, 0.25, (from, to) => target.set(part.subarray(from, to), at + from));
    at += part.length;
  }
  return target;
}

/** One file. Reads that are asked for in the same turn of the event loop are planned together. */
export class RangeReader {
  /** In rising order, without overlaps. Some are still on their way. */
  private readonly pieces: Piece[] = [];
  private asked: (Range & { serve(pieces: Piece[]): void })[] = [];

  /** `head` is the start of the file, if that is at hand. */
  constructor(
    readonly size: number,
    private readonly fetch: FetchRange,
    private readonly fetcher: Fetcher,
    head?: Uint8Array,
  ) {
    if (head?.length) this.insert(0, { start: 0, end: head.length, bytes: Promise.resolve(head) });
  }

  readonly read = async (target: Uint8Array, start: number): Promise<void> => {
    await copyInto(target, await this.partsOf(start, start + target.length));
  };

  /** Without a copy where it can, so the bytes must not be changed. */
  readonly view = async (start: number, length: number): Promise<Uint8Array> => {
    const parts = await this.partsOf(start, start + length);
    return parts.length === 1 ? parts[0] : copyInto(unfilled(length), parts);
  };

  private async partsOf(start: number, end: number): Promise<Uint8Array[]> {
    if (start === end) return [];
    const pieces = await new Promise<Piece[]>((serve) => {
      if (this.asked.push({ start, end, serve }) === 1) setImmediate(() => this.plan());
    });
    const partOf = async (piece: Piece) =>
      (await piece.bytes).subarray(Math.max(0, start - piece.start), end - piece.start);
    return Promise.all(pieces.map(partOf));
  }

  private plan(): void {
    const { asked, pieces, fetcher } = this;
    this.asked = [];
    const spans = joined(asked);
    // Headers are read a few bytes at a time, each read waiting for the last.
    const isHeader = asked.length === 1 && spans[0].end - spans[0].start <= CHEAP_BYTES / 4;
    for (const span of spans) this.cover(span, isHeader ? CHEAP_BYTES : 0);
    for (const { start, end, serve } of asked) {
      const used = pieces.slice(firstAfter(pieces, start), firstAfter(pieces, end - 1) + 1);
      for (const piece of used) fetcher.keep(piece, pieces);
      serve(used);
    }
    fetcher.trim();
  }

  /** Requests what is missing of a span. */
  private cover(span: Range, leastBytes: number): void {
    const reach = Math.min(this.size, Math.max(span.end, span.start + leastBytes));
    for (let at = firstAfter(this.pieces, span.start), position = span.start; position < span.end; at++) {
      const next = this.pieces[at]?.start ?? Infinity;
      if (next > position) {
        const [start, end] = [position, Math.min(next, reach, position + LONGEST_PIECE)];
        this.insert(at, { start, end, bytes: this.request(start, end) });
      }
      position = this.pieces[at].end;
    }
  }

  private async request(start: number, end: number): Promise<Uint8Array> {
    const bytes = unfilled(end - start);
    const parts = Array.from(
      { length: Math.ceil(bytes.length / LONGEST_REQUEST) },
      (_, part) => part * LONGEST_REQUEST,
    );
    const fetch = (at: number) => this.fetch(bytes.subarray(at, at + LONGEST_REQUEST), start + at);
    await Promise.all(parts.map((at) => this.fetcher.inTurn(() => fetch(at))));
    return bytes;
  }

  private insert(at: number, piece: Piece): void {
    this.pieces.splice(at, 0, piece);
    this.fetcher.keep(piece, this.pieces);
    piece.bytes.catch(() => this.fetcher.drop(piece));
  }
}
