export interface Random {
  uniform(): number;
  normal(): number;
}

export function randomFrom(seed: number): Random {
  let state = seed + 1;
  const uniform = (): number => {
    state = (state + 0x9e3779b9) | 0;
    const mixed = Math.imul(state ^ (state >>> 16), 0x21f0aaad);
    return ((Math.imul(mixed ^ (mixed >>> 15), 0x735a2d97) >>> 0) + 0.5) / 2 ** 32;
  };
  return { uniform, normal: () => Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform()) };
}

/** A sum of waves, of unit variance. `frequency` is their RMS in radians a pixel, along either axis. */
export function smoothField(frequency: number, random: Random): (x: number, y: number) => number {
  const waves = Array.from({ length: 18 }, () => [
    frequency * random.normal(),
    frequency * random.normal(),
    2 * Math.PI * random.uniform(),
  ]);
  return (x, y) =>
    waves.reduce((sum, [u, v, phase]) => sum + Math.cos(u * x + v * y + phase), 0) /
    Math.sqrt(waves.length / 2);
}
