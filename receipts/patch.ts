import type { PatchStep } from '../contracts/attachments.js';
import { isPlainObject, ownMember, type Json, type JsonObject } from '../contracts/json.js';
import { canonicalJson } from './canonical.js';

/** The part of RFC 6902 that the diff of a snapshot uses: add, remove and replace. */

const isObject = (value: Json | undefined): value is JsonObject => isPlainObject(value);

function pointerTo(path: string, name: string | number): string {
  return `${path}/${String(name).replaceAll('~', '~0').replaceAll('/', '~1')}`;
}

/** A list that has changed its length is replaced whole. */
export function patchBetween(before?: Json, after?: Json, path = ''): PatchStep[] {
  if (after === undefined) {
    return [{ op: 'remove', path }];
  }
  if (before === undefined) {
    return [{ op: 'add', path, value: after }];
  }
  if (isObject(before) && isObject(after)) {
    const names = [...new Set([...Object.keys(before), ...Object.keys(after)])].sort();
    return names.flatMap((name) =>
      patchBetween(ownMember(before, name), ownMember(after, name), pointerTo(path, name)),
    );
  }
  if (Array.isArray(before) && Array.isArray(after) && before.length === after.length) {
    return after.flatMap((item, index) =>
      patchBetween(before[index], item, pointerTo(path, index)),
    );
  }
  return before === after ? [] : [{ op: 'replace', path, value: after }];
}

function child(parent: Json | undefined, name: string): Json | undefined {
  if (Array.isArray(parent)) {
    return /^(0|[1-9]\d*)$/.test(name) ? parent[Number(name)] : undefined;
  }
  return isObject(parent) ? ownMember(parent, name) : undefined;
}

/** Changes `holder.root`, and says whether the step fitted it. */
function applyStep(holder: { root: Json }, step: PatchStep): boolean {
  const [start, ...rest] = step.path.split('/');
  const names = ['root', ...rest.map((name) => name.replaceAll('~1', '/').replaceAll('~0', '~'))];
  const name = names.pop() ?? '';
  const parent = names.reduce<Json | undefined>(child, holder);
  const exists = child(parent, name) !== undefined;
  const isPossible =
    step.op === 'replace' ? exists : isObject(parent) && exists !== (step.op === 'add');
  if (start !== '' || !isPossible) {
    return false;
  }
  // Defined and not assigned, since a member may be called "__proto__".
  return step.op === 'remove'
    ? Reflect.deleteProperty(parent as object, name)
    : Reflect.defineProperty(parent as object, name, {
        value: structuredClone(step.value),
        enumerable: true,
        configurable: true,
        writable: true,
      });
}

export function leadsTo(before: Json, patch: PatchStep[], after: Json): boolean {
  const holder = { root: structuredClone(before) };
  return (
    patch.every((step) => applyStep(holder, step)) &&
    canonicalJson(holder) === canonicalJson({ root: after })
  );
}
