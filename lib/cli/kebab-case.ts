/** How a flag spells an option's name, or the words by which a message names it. */
export function kebabCase(name: string): string {
  return name.replace(/[A-Z]| \w/g, (letter) => `-${letter.trim().toLowerCase()}`);
}
