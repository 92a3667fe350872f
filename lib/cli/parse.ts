// The text of a flag to its value, for flags that are not options of the API.
import { InvalidArgumentError } from 'commander';
import { finite, type Rule, type Spelling } from '../internal/check.js';
import { imageSize, numbersIn } from '../io/rules.js';

export function readerOf<Value>({ spelling }: Rule<Value>): (text: string, earlier?: Value) => Value {
  const { parse, expected } = spelling as Spelling<Value>;
  return (text, earlier) => {
    const value = parse(text, earlier);
    if (value === undefined) throw new InvalidArgumentError(`Expected ${expected}.`);
    return value;
  };
}

export const number = readerOf(finite);
export const size = readerOf(imageSize);

export function selection(text: string): (string | number)[] {
  return text.split(',').flatMap<string | number>((item) => numbersIn(item.trim()) ?? item.trim());
}

export function repeated(text: string, earlier: string[] = []): string[] {
  return [...earlier, text];
}
