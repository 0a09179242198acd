import {
  isAlias,
  isMap,
  isScalar,
  isSeq,
  type Alias,
  type ParsedNode,
  type Scalar,
  type YAMLMap,
} from 'yaml';
import type { Json } from '../../contracts/json.js';
import { quote } from '../wording.js';
import { QUOTE_FIX, type Slip } from './syntax.js';

/** A value, with where it and each of its members were written. */
export interface Tree {
  value: Json;
  offset: number;
  keyOffset?: number;
  scalar?: Scalar.Parsed;
  members?: Map<string, Tree>;
}

/** Names that look like numbers. Read as a number, version 1.10 would become 1.1. */
const TEXT_PATHS = /^(envelope\.)?(version|policyPack\.policyPack(Version|Hash))$/;
const CORE_TAG = /^tag:yaml\.org,2002:(str|int|float|bool|null|map|seq)$/;

/** Reads parsed YAML as JSON. An alias shares its anchor's value, so reading never multiplies it. */
export function buildTree(root: ParsedNode): { tree: Tree; slips: Slip[] } {
  const slips: Slip[] = [];
  const anchors = new Map<string, Tree>();

  function readAlias({ source, range: [offset] }: Alias.Parsed): Tree {
    const anchored = anchors.get(source);
    if (!anchored) {
      const cause = `${quote(`*${source}`)} is read as an alias, and no anchor before it has that name`;
      slips.push({ offset, cause, fix: QUOTE_FIX });
    }
    return anchored ?? { value: null, offset };
  }

  /** `<<: *anchor` supplies the keys that a map does not have itself. */
  function merge(members: Map<string, Tree>, source: Tree): void {
    const maps = Array.isArray(source.value) ? [...(source.members?.values() ?? [])] : [source];
    for (const { members: inherited, value, offset } of maps) {
      if (!inherited || Array.isArray(value)) {
        slips.push({ offset, cause: 'only maps can be merged with <<', fix: 'Refer to a map.' });
        return;
      }
      for (const [name, member] of inherited) {
        members.set(name, members.get(name) ?? member);
      }
    }
  }

  function readMembers(map: YAMLMap.Parsed, path: string): Map<string, Tree> {
    const members = new Map<string, Tree>();
    for (const { key, value } of map.items) {
      const keyOffset = key.range[0];
      if (!isScalar(key) || key.tag) {
        slips.push({ offset: keyOffset, cause: 'a key must be plain text', fix: QUOTE_FIX });
        continue;
      }
      const name = key.source;
      if (members.has(name)) {
        const cause = `the key ${quote(name)} appears twice`;
        slips.push({ offset: keyOffset, cause, fix: 'Remove one, or join the two.' });
        continue;
      }
      const member = value ? read(value, path ? `${path}.${name}` : name) : undefined;
      members.set(name, { value: null, offset: keyOffset, ...member, keyOffset });
    }
    const merged = members.get('<<');
    if (merged) {
      members.delete('<<');
      merge(members, merged);
    }
    return members;
  }

  function readContent(node: Exclude<ParsedNode, Alias.Parsed>, path: string): Tree {
    const offset = node.range[0];
    if (isMap(node)) {
      const members = readMembers(node, path);
      const entries = [...members].map(([name, { value }]) => [name, value] as const);
      return { value: Object.fromEntries(entries), offset, members };
    }
    if (isSeq(node)) {
      const items = node.items.map((item) => read(item, '[]'));
      const members = new Map(
        items.map((item, index) => [String(index), { ...item, keyOffset: undefined }]),
      );
      return { value: items.map(({ value }) => value), offset, members };
    }
    return { value: node.value as Json, offset, scalar: node };
  }

  function read(node: ParsedNode, path: string): Tree {
    // YAML would take the negation in `when: ! context.safe` for a tag, and drop it.
    if (node.tag !== undefined && !CORE_TAG.test(node.tag)) {
      const cause = `${quote(node.tag)} is read as a YAML tag, and not as part of the value`;
      slips.push({ offset: node.range[0], cause, fix: 'Put the whole value in quotes.' });
    }
    const tree = isAlias(node) ? readAlias(node) : readContent(node, path);
    if (node.anchor !== undefined) {
      anchors.set(node.anchor, tree);
    }
    const isText = typeof tree.value === 'number' && TEXT_PATHS.test(path);
    return isText && tree.scalar ? { ...tree, value: tree.scalar.source } : tree;
  }

  return { tree: read(root, ''), slips };
}
