import { readdirSync, readFileSync } from 'node:fs';

export const PAGES = [
  'README.md',
  'CONTRIBUTING.md',
  ...readdirSync('docs')
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
];

export const read = (page) => readFileSync(page, 'utf8');

/** The code blocks of a page, in a language or in any of several, such as `js|ts`. */
export const blocksIn = (page, language) =>
  [...read(page).matchAll(new RegExp(`\`\`\`(?:${language})\\n(.*?)\\n\`\`\``, 'gs'))].map(
    ([, code]) => code,
  );

export const linesOf = (block) => block.replaceAll('\\\n', ' ').split('\n');
