import { describe, expect, it } from 'vitest';
import { gist, judge } from '../gate/fixtures.js';

const terms = ['darn', 'café noir', 'straße', 'søt', '笨蛋', 'ばか', '바보', 'σοφός'];
const english = { kind: 'WordList', name: 'rude-en', language: 'en', terms };
const grave = { term: 'heck', label: 'oath', severity: 'critical' };
const lists = [english, { kind: 'WordList', name: 'rude-xx', terms: [grave] }];

const answerTo = (when, input) =>
  judge({ rules: [{ id: 'r', when, then: 'deny' }], default: 'allow' }, { input }, lists);
const scan = (text) => answerTo('words(input.text, "rude-*").matched', { text });

describe('words()', () => {
  it.each([
    ['Oh DARN!', ['DARN']],
    ['dárn da\u0301rn\u0301', ['dárn', 'da\u0301rn\u0301']],
    ['“darn” d"a\'rn', ['darn', 'd"a\'rn']],
    ['d\u200ba\u00adr\ufeffn', ['d\u200ba\u00adr\ufeffn']],
    ['oh\u200bdarn', ['darn']],
    ['😀 ｄａｒｎ 𝐝𝐚𝐫𝐧', ['ｄａｒｎ', '𝐝𝐚𝐫𝐧']],
    ['CAFE \n noir', ['CAFE \n noir']],
    ['STRASSE SOT ΣΟΦΟΣ', ['STRASSE', 'SOT', 'ΣΟΦΟΣ']],
    ['你是笨蛋吗darn吗', ['笨蛋', 'darn']],
    ['ばかだ 바보야 바보ㅠㅠ', ['ばか', '바보', '바보']],
    ['darn\u3099', ['darn']],
    ['ばが 바복', []],
    ['darning undarn darn2', []],
  ])('finds in %j the spans %j', (text, expected) => {
    const { spans } = scan(text).words;
    expect(spans.map(({ start, end }) => text.slice(start, end))).toEqual(expected);
  });

  it('gives labels, a score, spans and the lists as evidence', () => {
    const answer = scan('darn heck');
    const field = 'input.text';
    expect(gist(answer)).toBe('deny RULE_DENIED WORDS_MATCHED');
    expect(answer.words).toMatchObject({
      labels: ['oath', 'rude-en'],
      score: 1,
      spans: [
        { field, start: 0, end: 4, term: 'darn', severity: 'medium', language: 'en' },
        { field, start: 5, end: 9, ...grave, list: 'rude-xx' },
      ],
      lists: lists.map(({ name }) => ({ name, version: '1' })),
    });
  });

  it('keeps 100 spans, and still counts the rest', () => {
    const when = 'cel.bind(w, words(input.text, "*"), w.count == 151 && w.severity == "critical")';
    const answer = answerTo(when, { text: `${'darn '.repeat(150)}heck` });
    expect(gist(answer)).toBe('deny RULE_DENIED WORDS_MATCHED');
    expect(answer.words).toMatchObject({ spans: { length: 100 }, labels: ['oath', 'rude-en'] });
  });

  it.each([
    ['words(input.text, "none").matched', 'a'],
    ['words(input.text, "*").matched', 5],
    ['words(input.absent, "*").matched', 'a'],
    ['[1, 2, 3, 4, 5, 6].all(n, words(input.text + string(n), "*").count == 0)', 'a'.repeat(7e5)],
  ])('fails closed on %s', (when, text) => {
    expect(gist(answerTo(when, { text }))).toBe('deny RULE_ERROR');
  });
});

describe('allText()', () => {
  it('gives keys and values at any depth, in the order of the keys', () => {
    const input = { b: [{ c: 'x' }, 5, null], a: 'y' };
    const answer = answerTo('allText(input) == "a\\ny\\nb\\nc\\nx\\n5"', input);
    expect(gist(answer)).toBe('deny RULE_DENIED');
  });

  it('lends its operand as the field of a span', () => {
    const { words } = answerTo('words(allText(input.a), "*").matched', { a: { darn: 1 } });
    expect(words.spans).toMatchObject([{ field: 'input.a', term: 'darn' }]);
  });
});

describe('host()', () => {
  it.each([
    ['https://API.Example.com.:8443/a?b#c', 'api.example.com'],
    ['example.com:8080/a', 'example.com'],
    ['//example.com/a', 'example.com'],
    ['mailto:ann+x@example.com', 'example.com'],
    ['https://example.com/@ann', 'example.com'],
    ['https://bücher.example', 'xn--bcher-kva.example'],
    ['https://[2001:db8::1]/', '[2001:db8::1]'],
    ['https://good.example@bad.example', ''],
    ['https://good.example\\@bad.example', ''],
    ['a@bad.example,b@good.example', ''],
    ['bad.example,x.good.example', ''],
    ['good.example/x@bad.example', ''],
    ['/good.example/file', ''],
    ['', ''],
  ])('reads %j as %j', (address, host) => {
    expect(gist(answerTo('host(input.address) == input.host', { address, host }))).toBe(
      'deny RULE_DENIED',
    );
  });
});
