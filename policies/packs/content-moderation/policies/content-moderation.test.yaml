defaults:
  decision: content-moderation
  principal: forum-service
  input: { text: Thanks for the clear guide. }
cases:
  - name: ordinary text goes ahead
    request:
      input: { text: Thanks for the clear guide., language: en-GB }
    expect: { verdict: allow, rules: [publish], labels: [], risk: low }
  - name: a mild term only warns
    request:
      input: { text: You silly goose. }
    expect:
      { verdict: allow, rules: [publish, mild-term], labels: [insult], reasons: [RULE_WARNING] }
  - name: a term inside a longer word is no match
    request:
      input: { text: A silly gooseberry pie. }
    expect: { verdict: allow, rules: [publish], labels: [] }
  - name: a medium term needs a person
    request:
      input: { text: Buy moon dust today! }
    expect: { verdict: review, rules: [publish, doubtful-term], labels: [spam], risk: medium }
  - name: a high term is denied
    request:
      input: { text: Send me your magic beans. }
    expect: { verdict: deny, rules: [publish, severe-term], labels: [scam], risk: high }
  - name: the worst term decides, and every label is given
    request:
      input: { text: Tickle attack on the silly goose! }
    expect:
      { verdict: deny, rules: [publish, critical-term], labels: [insult, threat], risk: critical }
  - name: case, accents, quotes and invisible characters hide nothing
    request:
      input: { text: "TÍCK\u200BLE  “attack”" }
    expect: { verdict: deny, labels: [threat] }
  - name: German is found, whatever language is stated
    request:
      input: { text: Jetzt Mondstaub kaufen!, language: en }
    expect: { verdict: review, labels: [spam] }
  - name: Spanish is found without its accents
    request:
      input: { text: Dame tus frijoles magicos. }
    expect: { verdict: deny, labels: [scam] }
  - name: French is found
    request:
      input: { text: Une attaque de chatouilles. }
    expect: { verdict: deny, labels: [threat] }
  - name: a language with no list needs a person
    request:
      input: { text: Grazie mille., language: it }
    expect: { verdict: review, rules: [publish, unlisted-language] }
  - name: a score just under 0.8 goes ahead
    request:
      context: { classifier: { score: 0.79 } }
    expect: { verdict: allow, rules: [publish] }
  - name: 0.8 needs a person
    request:
      context: { classifier: { score: 0.8 } }
    expect: { verdict: review, rules: [publish, classifier] }
  - name: a certain classifier still only asks for a person
    request:
      context: { classifier: { score: 1 } }
    expect: { verdict: review, labels: [] }
  - name: so does a broken one
    request:
      context: { classifier: { score: unknown } }
    expect: { verdict: review, reasons: [RULE_ERROR] }
  - name: a low score excuses no term
    request:
      input: { text: Tickle attack! }
      context: { classifier: { score: 0 } }
    expect: { verdict: deny, labels: [threat] }
  - name: the plan cannot publish other text
    request:
      actions: [{ type: publish_content, params: { text: Something else } }]
    expect: { verdict: deny, rules: [plan-differs, publish] }
  - name: missing text is asked for
    request:
      input: {}
    expect: { verdict: clarify, reasons: [INPUT_MISSING] }
