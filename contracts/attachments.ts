import type { Json } from './json.js';

const KIB = 1024;

export const ATTACHMENT_LIMITS = {
  /** Of one run of a planner, or of all the verifiers together. */
  items: 200,
  stageBytes: 8 * KIB * KIB,
  /** The reasoning steps of such a run. They lie in the receipt itself. */
  reasoningBytes: 128 * KIB,
  snapshotBytes: 256 * KIB,
  fileBytes: 5 * KIB * KIB,
  /** All the diffs of an episode. Beyond that a snapshot goes without one. */
  diffBytes: 128 * KIB,
  nameLength: 200,
  plannerRuns: 3,
} as const;

/** Stands for an attachment in the `refs` of a later one of the same stage. */
export type AttachmentRef = number;

export interface AttachOptions {
  /** What it rests on. */
  refs?: AttachmentRef[];
}

export type FileContent = Uint8Array | ArrayBuffer | string;

/** Adds to the record. What is too large is noted as left out, and never fails the stage. */
export interface Attach {
  reasoning(text: string, options?: AttachOptions & { data?: unknown }): AttachmentRef;
  /** The receipt shows how it differs from the episode's previous snapshot of this name. */
  snapshot(name: string, state: unknown, options?: AttachOptions): AttachmentRef;
  file(
    name: string,
    content: FileContent,
    options?: AttachOptions & { mediaType?: string },
  ): AttachmentRef;
}

/** One step of an RFC 6902 patch. */
export type PatchStep =
  { op: 'add' | 'replace'; path: string; value: Json } | { op: 'remove'; path: string };

/** Content that is stored apart. `hash` is its SHA-256; a snapshot's content is canonical JSON. */
interface Stored {
  name: string;
  hash: string;
  bytes: number;
}

export type AttachmentContent =
  | { kind: 'reasoning'; text: string; data?: Json }
  | ({ kind: 'snapshot'; base?: number; diff?: PatchStep[] } & Stored)
  | ({ kind: 'file'; mediaType: string } & Stored)
  | { kind: 'omitted'; name?: string; why: string };

/** As the `attachments` field of a receipt holds it. `refs` and `base` are earlier sequence numbers. */
export type Attachment = AttachmentContent & {
  sequence: number;
  stage: 'plan' | 'verify';
  /** The planner or the verifier. */
  by: string;
  at: string;
  refs?: number[];
};
