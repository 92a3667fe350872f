import type { Stack } from './stack.js';

/** ImageJ writes lines such as "channels=8", and runs through channels, then slices, then frames. */
export function imageJStack(description: string): Stack | undefined {
  if (!/^(ImageJ|SCIFIO)=/.test(description)) return undefined;
  const field = (name: string) => new RegExp(`^${name}=(\\w+)`, 'm').exec(description)?.[1];
  const count = (name: string) => Number(field(`${name}s`)) || 1;
  const names: Record<string, string> = { c: 'channel', z: 'slice', t: 'frame' };
  const order = field('order')?.toLowerCase().replace('xy', '') ?? '';
  const letters = [...order].sort().join('') === 'ctz' ? order : 'czt';
  const dimensions = [...letters]
    .reverse()
    .map((letter) => ({ name: names[letter], length: count(names[letter]) }));
  const isFlat = dimensions.every(({ length }) => length === 1);
  return { writer: 'ImageJ', dimensions: isFlat ? [{ name: 'slice', length: count('image') }] : dimensions };
}
