import { compileDocument } from '../../../policies/documents.js';
import { lintDocuments } from '../../../policies/lint/index.js';

export const decision = (fields = {}) => ({
  kind: 'Decision',
  name: 'refund',
  actions: { '*': { blastRadius: 'small' } },
  default: 'review',
  ...fields,
});

const compile = (document) => compileDocument({ version: '1', ...document });

export const lint = (documents, others = []) =>
  lintDocuments([documents].flat().map(compile), others.map(compile));

/** Each finding as its code and its path. */
export const found = (documents, others?) =>
  lint(documents, others).map(({ code, path }) => `${code} ${path.join('.')}`);

export const numbered = (rules) => rules.map((rule, at) => ({ id: `r${at}`, ...rule }));
