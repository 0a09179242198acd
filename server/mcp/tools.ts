import { hash } from 'node:crypto';
import { isPlainObject, ownMember } from '../../contracts/json.js';
import { canonicalJson } from '../../receipts/canonical.js';

export interface Tool {
  name: string;
  /** Of its schemas and its annotations. */
  fingerprint: string;
  /** The server's own word. */
  readOnly: boolean;
}

/** By name, the fingerprints that a person has had the chance to look at. */
export type ToolLock = Record<string, string>;

export type Standing = 'known' | 'new' | 'changed';

export function standingOf({ name, fingerprint }: Tool, lock: ToolLock): Standing {
  const locked = ownMember(lock, name);
  if (locked === undefined) {
    return 'new';
  }
  return locked === fingerprint ? 'known' : 'changed';
}

export function lockOf(tools: Tool[]): ToolLock {
  return Object.fromEntries(tools.map(({ name, fingerprint }) => [name, fingerprint]));
}

/** Where a name is listed twice, the fingerprint covers both, and it is read-only only if both are. */
export function readTools(listed: unknown[]): Map<string, Tool> {
  const tools = new Map<string, Tool>();
  for (const { name, inputSchema, outputSchema, annotations } of listed.filter(isPlainObject)) {
    if (typeof name === 'string') {
      const twin = tools.get(name);
      const traits = { inputSchema, outputSchema, annotations, twin: twin?.fingerprint };
      const fingerprint = hash('sha256', canonicalJson(traits)).slice(0, 32);
      const readOnly =
        isPlainObject(annotations) && annotations.readOnlyHint === true && twin?.readOnly !== false;
      tools.set(name, { name, fingerprint, readOnly });
    }
  }
  return tools;
}
