/**
 * Gives a function that takes the values in order. It keeps `atOnce` reads under way, also while the caller is
 * busy with the value that it got last.
 */
export function readingAhead<Value>(
  count: number,
  atOnce: number,
  read: (index: number) => Promise<Value>,
): (index: number) => Promise<Value> {
  const started = new Map<number, Promise<Value>>();
  const startFrom = (first: number): void => {
    for (let index = first; index < Math.min(first + atOnce, count); index++) {
      if (started.has(index)) continue;
      const reading = read(index);
      // Its failure counts when its turn comes, and not at all if the caller fails first.
      reading.catch(() => {});
      started.set(index, reading);
    }
  };
  return async (index) => {
    startFrom(index);
    const value = await (started.get(index) as Promise<Value>);
    started.delete(index);
    startFrom(index + 1);
    return value;
  };
}
