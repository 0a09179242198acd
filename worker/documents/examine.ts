import { CountersignError } from '../../contracts/errors.js';
import { findJsonFault, type JsonObject } from '../../contracts/json.js';
import { nameOf } from '../../contracts/lifecycle.js';
import { LIMITS } from '../../contracts/limits.js';
import {
  examineDocument,
  invalidDocument,
  slotOf,
  type PolicyDocument,
} from '../../policies/documents.js';
import { lintDocuments } from '../../policies/lint/index.js';
import { describePlace } from '../../policies/shape.js';
import { canonicalJson } from '../../receipts/canonical.js';

export interface Warning {
  /** Such as `Decision/refund@1.2.0`. */
  document: string;
  code: string;
  message: string;
}

function compile(document: unknown, index: number): PolicyDocument {
  const subject = `Document ${index + 1}`;
  const fault = findJsonFault(document, {
    maxBytes: LIMITS.policyFileBytes,
    maxNesting: LIMITS.nesting,
  });
  if (fault) {
    throw new CountersignError('POLICY_INVALID', `${subject} ${fault.message}.`);
  }
  // In the order in which its keys are stored, so that a diff shows changes alone.
  const { compiled, flaws } = examineDocument(JSON.parse(canonicalJson(document)) as JsonObject);
  if (!compiled) {
    throw invalidDocument(flaws, subject);
  }
  return compiled;
}

/** Checks documents as `policy check` does, against those that serve. An error throws. */
export function examineAll(
  documents: unknown[],
  serving: PolicyDocument[],
): { compiled: PolicyDocument[]; warnings: Warning[] } {
  const compiled = documents.map(compile);
  const slots = compiled.map(slotOf);
  const twice = slots.find((slot, index) => slots.indexOf(slot) < index);
  if (twice !== undefined) {
    throw new CountersignError('POLICY_INVALID', `${twice} is given twice.`);
  }
  const lints = lintDocuments(compiled, serving);
  const errors = lints.filter(({ severity }) => severity === 'error');
  const [first] = errors;
  if (first) {
    throw invalidDocument(
      errors.filter(({ document }) => document === first.document),
      nameOf(first.document),
    );
  }
  const warnings = lints.map(({ document, code, path, cause, fix }) => {
    return {
      document: nameOf(document),
      code,
      message: `At ${describePlace(path)}: ${cause}. ${fix}`,
    };
  });
  return { compiled, warnings };
}
