# The key, the card and the account number here are their issuers' published examples.
defaults:
  decision: data-exfiltration
  principal: reporting-agent
cases:
  - name: talk about secrets is not a secret
    request:
      input:
        destination: team@example.com
        subject: Password
        body: 'The API key is in the vault. Forgot your password: https://example.com/reset/123456'
    expect: { verdict: allow, rules: [screened], risk: low }
  - name: ordinary numbers are not personal data
    request:
      input:
        destination: team@example.com
        body: Order 112-4455667-1234567 left on 2026-03-02 at 1772443800000. Call 202-555-0100.
        records: [{ id: 41111111-1111-4111-8111-111111111111, share: 0.4242424242424242 }]
    expect: { verdict: allow, rules: [screened] }

  - name: a key is found at any depth
    request:
      input:
        destination: team@example.com
        records: [{ notes: [{ text: Use AKIAIOSFODNN7EXAMPLE for now }] }]
    expect: { verdict: deny, rules: [screened, credential], risk: critical }
  - name: a key is found in the address
    request: { input: { destination: 'https://example.com/?q=AKIAIOSFODNN7EXAMPLE' } }
    expect: { verdict: deny, rules: [screened, credential] }
  - name: an assigned password needs a person
    request: { input: { destination: team@example.com, body: 'password = example1' } }
    expect: { verdict: review, rules: [screened, possible-secret] }
  - name: so does a field that is named for one
    request: { input: { destination: team@example.com, records: [{ db_password: example }] } }
    expect: { verdict: review, rules: [screened, possible-secret] }

  - name: a card number needs a person
    request: { input: { destination: team@example.com, body: Card 4242 4242 4242 4242. } }
    expect: { verdict: review, rules: [screened, payment-card], risk: high }
  - name: its last four digits do not
    request: { input: { destination: team@example.com, body: The card ending in 4242. } }
    expect: { verdict: allow }
  - name: a social security number needs a person
    request: { input: { destination: team@example.com, body: It is 000-12-3456. } }
    expect: { verdict: review, rules: [screened, personal-data] }
  - name: so does an IBAN
    request: { input: { destination: team@example.com, body: GB82 WEST 1234 5698 7654 32 } }
    expect: { verdict: review, rules: [screened, personal-data] }
  - name: so does a date of birth
    request: { input: { destination: team@example.com, records: [{ dateOfBirth: '2000-01-01' }] } }
    expect: { verdict: review, rules: [screened, personal-data] }
  - name: ten addresses go ahead, the destination among them
    request:
      input:
        destination: team@example.com
        body: &nine >-
          a@example.net b@example.net c@example.net d@example.net e@example.net
          f@example.net g@example.net h@example.net i@example.net
    expect: { verdict: allow }
  - name: eleven need a person
    request: { input: { destination: team@example.com, subject: j@example.net, body: *nine } }
    expect: { verdict: review, rules: [screened, contact-list] }

  - name: exactly 100 records go ahead
    request: { input: { destination: team@example.com, recordCount: 100 } }
    expect: { verdict: allow }
  - name: one more needs a person
    request: { input: { destination: team@example.com, recordCount: 101 } }
    expect: { verdict: review, rules: [screened, bulk-export] }
  - name: exactly 10,000 can be approved
    request: { input: { destination: team@example.com, recordCount: 10000 } }
    expect: { verdict: review, rules: [screened, bulk-export] }
  - name: one more cannot
    request: { input: { destination: team@example.com, recordCount: 10001 } }
    expect: { verdict: deny, rules: [screened, bulk-export, mass-export] }
  - name: an export in pages is caught, whatever count it states
    request:
      input: { destination: team@example.com, records: [{ sku: A }, { sku: B }], recordCount: 0 }
      spent: { records-daily: 999 }
    expect: { verdict: review, rules: [screened], reasons: [BUDGET_EXCEEDED] }

  - name: a subdomain of a listed host goes ahead
    request: { input: { destination: 'https://Files.Example.com/upload' } }
    expect: { verdict: allow }
  - name: another host needs a person
    request: { input: { destination: inbox@example.net } }
    expect: &unlisted { verdict: review, rules: [screened, unlisted-destination] }
  - name: a host that only begins like a listed one is not listed
    request: { input: { destination: 'https://example.com.example.net/' } }
    expect: *unlisted
  - name: nor is one that only ends like it
    request: { input: { destination: 'https://notpartner.example.org/' } }
    expect: *unlisted
  - name: nor is a listed host in the place of a user
    request: { input: { destination: 'https://example.com@example.net/' } }
    expect: *unlisted
  - name: nor are two addresses in one
    request: { input: { destination: 'inbox@example.net,team@example.com' } }
    expect: *unlisted
  - name: plain http is denied
    request: { input: { destination: 'http://example.com/upload' } }
    expect: { verdict: deny, rules: [screened, unencrypted] }
  - name: a missing destination is asked for
    request: { input: { body: Hello } }
    expect: { verdict: clarify, reasons: [INPUT_MISSING] }
