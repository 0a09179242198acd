import { CountersignError, messageOf } from '../contracts/errors.js';
import type { Receipt } from '../contracts/schemas/receipt.js';
import { checkAttachments, type Contents } from './checks/attachments.js';
import { checkChain } from './checks/chain.js';
import { checkConsistency } from './checks/consistency.js';
import { isCovered } from './checks/coverage.js';
import { gatherEvidence, type Evidence } from './checks/evidence.js';
import { checkFields } from './checks/fields.js';
import { attempt, fail, notChecked, type Finding } from './checks/finding.js';
import { checkInclusion } from './checks/inclusion.js';
import { checkInput } from './checks/input.js';
import { checkKeyTrust } from './checks/key-trust.js';
import { checkPermit, type ExpectedPermit } from './checks/permit.js';
import { checkRuntime, type ExpectedRuntime } from './checks/runtime.js';
import { checkSignature } from './checks/signature.js';
import { Trust } from './checks/trust.js';
import { checkVotes } from './checks/votes.js';
import { readKeys, type KeySource } from './keys.js';
import { refuseUnknown } from './option-names.js';
import { readReceipt } from './parse.js';
import { portable, type Primitives } from './primitives.js';

const REQUIRED_CHECKS = ['fields', 'signature', 'key_trust', 'inclusion'] as const;
const CHECK_NAMES = [...REQUIRED_CHECKS, 'chain', 'votes', 'runtime', 'consistency'] as const;
/** The last three are listed only where the caller asks for them, or the receipt has attachments. */
export type CheckName = (typeof CHECK_NAMES)[number] | 'attachments' | 'input' | 'permit';

export interface Check extends Finding {
  name: CheckName;
}

export interface VerifyOptions {
  /** The keys to trust. A key inside the receipt is trusted only through one of these. */
  keys: KeySource;
  /** The text of a checkpoint that was saved earlier, out of the operator's reach. */
  checkpoint?: string;
  runtime?: ExpectedRuntime;
  /** The receipt before this one in its chain. */
  previous?: unknown;
  /** The input that the episode should have had. */
  input?: unknown;
  /** Needed only where the receipt withholds its input: `salts.input` of a whole copy. */
  inputSalt?: string;
  /** For a target: the receipt must allow exactly this action, now. */
  permit?: ExpectedPermit;
  /** With it, each attached snapshot and file must be there, and match its hash. */
  contents?: Contents;
  /** A signed vote then fails unless `proof.keys` enrols its voter. It is always so in a packet. */
  hasEveryVoter?: boolean;
}

export interface Verification {
  /** The first four checks pass, and none fails. */
  valid: boolean;
  checks: Check[];
  /** The names of the fields that show only a digest. */
  withheld: string[];
  /** What even a valid receipt leaves unproven. */
  notes: string[];
}

const OPTION_NAMES = [
  'keys',
  'checkpoint',
  'runtime',
  'previous',
  'input',
  'inputSalt',
  'permit',
  'contents',
  'hasEveryVoter',
] satisfies (keyof VerifyOptions)[];

export function checkOptions(options: VerifyOptions): void {
  refuseUnknown(options, OPTION_NAMES);
  const permit: Partial<ExpectedPermit> | undefined = options.permit;
  if (!permit) {
    return;
  }
  if (typeof permit.action?.type !== 'string') {
    throw new CountersignError(
      'CONFIG_INVALID',
      '"permit" must be {action: {type, target, params}}.',
    );
  }
  refuseUnknown(permit, ['action', 'decision', 'now'], 'permit.');
}

function runChecks(evidence: Evidence, options: VerifyOptions): Check[] {
  const { primitives, receipt, keyring } = evidence;
  const trust = new Trust(evidence);
  const { input, inputSalt, permit, contents } = options;
  const checks: Partial<Record<CheckName, () => Finding>> = {
    fields: () => checkFields(primitives, receipt),
    signature: () => checkSignature(primitives, receipt, keyring),
    key_trust: () => checkKeyTrust(evidence, trust),
    inclusion: () => checkInclusion(primitives, receipt, keyring),
    chain: () => checkChain(evidence, options.previous),
    votes: () => checkVotes(evidence, trust, options.hasEveryVoter),
    runtime: () => checkRuntime(receipt, options.runtime),
    consistency: () => checkConsistency(evidence, trust),
    ...(Object.hasOwn(receipt.body, 'attachments') && {
      attachments: () => checkAttachments(primitives, receipt, contents),
    }),
    ...(input !== undefined && { input: () => checkInput(primitives, receipt, input, inputSalt) }),
    ...(permit !== undefined && { permit: () => checkPermit(receipt, permit) }),
  };
  return Object.entries(checks).map(([name, check]) => ({
    name: name as CheckName,
    ...attempt(check),
  }));
}

function isValid(checks: Check[]): boolean {
  return checks.every(({ name, status }) =>
    REQUIRED_CHECKS.some((required) => required === name) ? status === 'pass' : status !== 'fail',
  );
}

/** Why a verification is not valid, in one line. */
export function firstFault({ checks }: Pick<Verification, 'checks'>): string {
  const failed =
    checks.find(({ status }) => status === 'fail') ??
    checks.find(({ status }) => status !== 'pass');
  return `${failed?.name}: ${failed?.detail}`;
}

function notesOn(evidence: Evidence): string[] {
  if (evidence.saved === undefined) {
    return [
      'Completeness is unproven: without a saved checkpoint, a rewritten log would not show.',
    ];
  }
  return isCovered(evidence, evidence.receipt)
    ? []
    : ['The saved checkpoint does not cover this entry.'];
}

/** The report on something that could not be read as a receipt at all. */
export function reportUnreadable(cause: string, options: VerifyOptions): Verification {
  const asked: Partial<Record<CheckName, unknown>> = {
    chain: options.previous,
    runtime: options.runtime,
    consistency: options.checkpoint,
  };
  const checks = CHECK_NAMES.map((name) => {
    const finding = asked[name] === undefined ? notChecked : fail;
    return { name, ...(name === 'fields' ? fail(cause) : finding('The receipt cannot be read.')) };
  });
  return { valid: false, checks, withheld: [], notes: [] };
}

/** `verifyReceipt`, on the primitives of the caller's choice. */
export function verifyReceiptWith(
  primitives: Primitives,
  value: unknown,
  options: VerifyOptions,
): Verification {
  const supplied = readKeys(primitives, options.keys);
  let receipt: Receipt;
  try {
    receipt = readReceipt(value);
  } catch (thrown) {
    return reportUnreadable(messageOf(thrown), options);
  }
  const evidence = gatherEvidence({ primitives, receipt, supplied, saved: options.checkpoint });
  const checks = runChecks(evidence, options);
  const withheld = Object.keys(receipt.withheld).sort();
  return { valid: isValid(checks), checks, withheld, notes: notesOn(evidence) };
}

/**
 * Verifies a receipt offline. Whatever is wrong with the receipt is reported, never thrown.
 * Only a wrong call throws: `KEY_INVALID` for keys that cannot be read, `CONFIG_INVALID` for other options.
 */
export function verifyReceipt(receipt: unknown, options: VerifyOptions): Verification {
  checkOptions(options);
  return verifyReceiptWith(portable, receipt, options);
}
