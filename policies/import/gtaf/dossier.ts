import type { z } from 'zod';
import { isPlainObject } from '../../../contracts/json.js';
import { quote } from '../../wording.js';
import { indexParts, type Part } from '../part.js';
import type { Window } from '../time.js';
import { bindingSchema, boundarySchema, checkSchema, claimSchema } from './schema.js';
import { GTAF_IDS, recordSchema } from './schema.js';
import type { Artifact, Binding, Boundary, Check, Claim, DecisionRecord } from './schema.js';

/** A Decision Record, with the parts that bear on it. */
export interface Dossier {
  record: Part<DecisionRecord>;
  boundary?: Part<Boundary>;
  binding?: Part<Binding>;
  check?: Part<Check>;
  claim?: Part<Claim>;
  /** The id of everything that was given, for this record or another. */
  given: ReadonlySet<string>;
}

type IdKey = (typeof GTAF_IDS)[number];

export function partsOf({ record, boundary, binding, check, claim }: Dossier): Part<Artifact>[] {
  return [record, boundary, binding, check, claim].filter((part) => part !== undefined);
}

export function windowOf({ value }: Part<Artifact>): Window {
  return { validFrom: value.valid_from, validUntil: value.valid_until };
}

function idKeyOf({ value }: Part): IdKey | undefined {
  return GTAF_IDS.find((key) => isPlainObject(value) && Object.hasOwn(value, key));
}

/** A mandate has one owner, one check and one claim, and to choose among several would be a guess. */
function onlyOne<Value>(parts: Part<Value>[], noun: string, id: string): Part<Value> | undefined {
  const [first, ...others] = parts;
  for (const other of others) {
    const cause = `${quote(id)} already has a ${noun}, in ${first?.file}`;
    other.refuse([], cause, 'Import only the one that is current.');
  }
  return first;
}

interface Artifacts {
  boundaries: Part<Boundary>[];
  bindings: Part<Binding>[];
  checks: Part<Check>[];
  claims: Part<Claim>[];
}

function findLinked(
  { dr_id: id, scope, decision_scope }: DecisionRecord,
  all: Artifacts,
): Artifacts {
  const boundaryId = decision_scope?.boundary_ref ?? scope?.boundary_ref;
  const checks = all.checks.filter(({ value }) => value.context.dr_ids.includes(id));
  return {
    boundaries: all.boundaries.filter(({ value }) => value.sb_id === boundaryId),
    bindings: all.bindings.filter(({ value }) => value.applies_to.includes(id)),
    checks,
    claims: all.claims.filter(
      ({ value: { basis } }) =>
        basis.artifact_set?.includes(id) === true ||
        checks.some(({ value }) => basis.drc_ids?.includes(value.drc_id)),
    ),
  };
}

function listAll({ boundaries, bindings, checks, claims }: Artifacts): Part[] {
  return [...boundaries, ...bindings, ...checks, ...claims];
}

function assemble(records: Part<DecisionRecord>[], all: Artifacts, given: Set<string>): Dossier[] {
  const strays = new Set(listAll(all));
  const dossiers = records.map((record) => {
    const id = record.value.dr_id;
    const linked = findLinked(record.value, all);
    listAll(linked).forEach((part) => strays.delete(part));
    return {
      record,
      boundary: linked.boundaries[0],
      binding: onlyOne(linked.bindings, 'Responsibility Binding', id),
      check: onlyOne(linked.checks, 'readiness check', id),
      claim: onlyOne(linked.claims, 'claim', id),
      given,
    };
  });
  for (const part of strays) {
    const fix = 'Import it together with its Decision Record, and check the ids that link the two.';
    part.refuse([], 'this belongs to no Decision Record in these files', fix);
  }
  return dossiers;
}

/** Gives none if a part cannot be read, because the others would then seem to lack it. */
export function gatherDossiers(parts: Part[]): Dossier[] {
  const unread = new Set(parts);
  const given = new Set<string>();

  function read<Key extends IdKey, Value extends Record<Key, string>>(
    key: Key,
    schema: z.ZodType<Value>,
  ): Part<Value>[] {
    const own = parts.filter((part) => idKeyOf(part) === key);
    const parsed = own.flatMap((part) => {
      const result = part.parse(schema);
      return result && unread.delete(part) ? [result] : [];
    });
    const index = indexParts(parsed, (value) => value[key], [key]);
    index.forEach((_, id) => given.add(id));
    return [...index.values()];
  }

  const records = read('dr_id', recordSchema);
  const boundaries = read('sb_id', boundarySchema);
  const bindings = read('rb_id', bindingSchema);
  const checks = read('drc_id', checkSchema);
  const claims = read('claim_id', claimSchema);
  for (const part of parts.filter((each) => idKeyOf(each) === undefined)) {
    const cause = `this GTAF artifact has none of ${GTAF_IDS.join(', ')}`;
    part.refuse([], cause, 'Add its id. An artifact of another kind has no native form.');
  }
  return unread.size > 0 ? [] : assemble(records, { boundaries, bindings, checks, claims }, given);
}
