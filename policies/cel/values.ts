/** Turns objects into Maps, because cel-js tells types apart by a member named `constructor`. */
export function toCel(value: unknown): unknown {
  if (typeof value !== 'object' || value === null) {
    return value;
  }
  if (Array.isArray(value)) {
    return Array.from(value, toCel);
  }
  const members = new Map<string, unknown>();
  for (const name of Object.keys(value)) {
    const member = (value as Record<string, unknown>)[name];
    if (member !== undefined) {
      members.set(name, toCel(member));
    }
  }
  return members;
}
