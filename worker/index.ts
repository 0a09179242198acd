/** `countersign/worker`: runs episodes, and gives operators their functions. */
export { invariantCheck, readAfterWrite, type ReadAfterWrite } from '../connectors/verifiers.js';
export * from '../contracts/authoring.js';
export type {
  ExternalSigner,
  KeyGeneration,
  KeySeries,
  KeyState,
} from '../contracts/schemas/keys.js';
export type {
  ReleaseStep,
  TenantSettings,
  DocumentVersion,
  VersionRef,
} from '../contracts/lifecycle.js';
export type { Principal } from '../contracts/principal.js';
export type { Erasure, Hold } from '../contracts/schemas/privacy.js';
export type { Bundle } from '../contracts/schemas/bundle.js';
export type { DossierSummary, NewDossier } from '../contracts/schemas/dossier.js';
export type {
  Appeal,
  AppealCase,
  TransparencyReport,
} from '../contracts/schemas/replies/appeals.js';
export type {
  Backtest,
  Counterfactuals,
  HistoryFile,
  Replay,
} from '../contracts/schemas/replies/backtests.js';
export type {
  Calibration,
  OutcomesReport,
  ShadowReport,
  DistributionShift,
} from '../contracts/schemas/replies/outcomes.js';
export type { ClaimIndex } from '../policies/authority/claim-index.js';
export type { PolicyProblem } from '../policies/problem.js';
export type { DriftEvent, DriftGroup } from '../store/drift.js';
export type { QueueDepth, QueueItem } from '../store/queue.js';
export type { Admin } from './admin.js';
export type { Appeals } from './appeals.js';
export { runtimeManifest } from './build.js';
export { createWorker, type WorkerOptions } from './create-worker.js';
export type { Documents } from './documents/documents.js';
export type { Evidence } from './evidence.js';
export type { Insights } from './insights/insights.js';
export type { KeyStore, ManagedKey } from './key-store.js';
export { openAdmin, type AdminOptions } from './open-admin.js';
export type { Privacy } from './privacy.js';
export type { CountersignWorker } from './worker.js';
