/** The ordered vocabularies. Each one ascends, from the mildest to the strictest. */

export const BLAST_RADII = ['none', 'tiny', 'small', 'medium', 'large'] as const;
export type BlastRadius = (typeof BLAST_RADII)[number];

/** The rungs that trouble or a `degrade` signal can reach. */
export const DEGRADE_STEPS = [
  'cache_bundle',
  'small_model',
  'rules_only',
  'hitl',
  'abstain',
] as const;
export type DegradeStep = (typeof DEGRADE_STEPS)[number];

/** `bypass` sits on a ladder too, but only two signatures lead to it. */
export const RUNGS = [...DEGRADE_STEPS, 'bypass'] as const;
export type RungName = (typeof RUNGS)[number];

export const APPROVAL_MODES = ['solo', 'team', 'enterprise'] as const;
export type ApprovalMode = (typeof APPROVAL_MODES)[number];

export const PRIORITIES = ['batch', 'standard', 'urgent', 'critical'] as const;
export type Priority = (typeof PRIORITIES)[number];

export const RISKS = ['low', 'medium', 'high', 'critical'] as const;
export type Risk = (typeof RISKS)[number];

export const SCOPES = ['individual', 'team', 'organisation', 'public'] as const;

export const REVERSIBILITIES = ['reversible', 'conditional', 'irreversible'] as const;
export type Reversibility = (typeof REVERSIBILITIES)[number];

export const SEVERITIES = ['green', 'yellow', 'red'] as const;
export type Severity = (typeof SEVERITIES)[number];

/** The steps of time in an overview. */
export const INTERVALS = ['hour', 'day'] as const;
export const STEPS_MS = { hour: 3_600_000, day: 86_400_000 };

/** Whether `value` is strictly above `threshold`. */
export function isAbove<Level>(scale: readonly Level[], value: Level, threshold: Level): boolean {
  return scale.indexOf(value) > scale.indexOf(threshold);
}

export function highest<Level>(scale: readonly Level[], first: Level, ...others: Level[]): Level {
  return others.reduce((top, level) => (isAbove(scale, level, top) ? level : top), first);
}

export const EXPORT_FORMATS = ['jsonl', 'csv'] as const;
