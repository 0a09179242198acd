import { compileDocument } from '../../../policies/documents.js';
import { runGate } from '../../../policies/gate/gate.js';
import { Library } from '../../../policies/library.js';
import { codesOf, policyWith } from '../fixtures.js';

export const NOW = '2026-03-02T09:30:00.000Z';

export const compile = (document) => compileDocument({ version: '1', ...document });

export function questionOf({ actions = [{ type: 'pay' }], facts, ...rest }: any = {}) {
  return { input: {}, context: {}, plan: { actions }, facts: { now: NOW, ...facts }, ...rest };
}

export function judge(fields, question = {}, documents = []) {
  return runGate(policyWith(fields), questionOf(question), Library.of(documents.map(compile)));
}

/** The verdict and its codes, without that of the rule by which the fixture allows everything. */
export function gist(answer) {
  return [answer.verdict, ...codesOf(answer).filter((code) => code !== 'RULE_ALLOWED')].join(' ');
}

export const paying = (...all) => ({ actions: all.map((params) => ({ type: 'pay', params })) });
