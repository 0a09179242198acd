import { findGaps } from '../authority/mandate.js';
import type { PolicyDocument } from '../documents.js';
import { listSignatures, type Signatures } from './calls.js';
import { lintEnvelope } from './envelope.js';
import { lintExpressions } from './expressions.js';
import { SEVERITY_OF, type Lint, type Note } from './finding.js';
import { Pool } from './pool.js';
import { lintReferences } from './references.js';
import { lintRules } from './rules.js';
import { listSites } from './sites.js';

export type { Lint } from './finding.js';

function lintDocument(
  document: PolicyDocument,
  pool: Pool,
  signatures: Signatures,
  note: Note,
): void {
  const sites = listSites(document);
  if (document.kind === 'Decision') {
    const readsContext = sites.some(({ expression }) => expression.names.has('context'));
    lintExpressions(sites, document, signatures, note);
    lintRules(document, note);
    lintEnvelope(document, readsContext, note);
  } else if (document.kind === 'RuleSet') {
    lintExpressions(sites, undefined, signatures, note);
    lintRules(document, note);
  } else if (document.kind === 'Mandate') {
    lintExpressions(sites, pool.decision(document.decision), signatures, note);
    for (const gap of findGaps(document)) {
      note('MANDATE_INCOMPLETE', {
        path: ['name'],
        cause: `the mandate permits nothing, because ${gap}`,
        fix: 'Give it excludedActions, an escalation and, unless it is assistive, an owner.',
      });
    }
  }
  lintReferences(document, sites, pool, note);
}

/**
 * Finds what is amiss in documents that compile. `others` are those already released. They only
 * resolve references, and each gives way to a new version among `documents`.
 */
export function lintDocuments(documents: PolicyDocument[], others: PolicyDocument[] = []): Lint[] {
  const pool = new Pool([...others, ...documents]);
  const signatures = listSignatures();
  const lints: Lint[] = [];
  for (const document of documents) {
    lintDocument(document, pool, signatures, (code, flaw) => {
      lints.push({ ...flaw, document, severity: SEVERITY_OF[code], code });
    });
  }
  return lints;
}
