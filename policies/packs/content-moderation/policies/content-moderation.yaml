# May this text be published? The lists beside this file hold harmless samples: replace them.
# Every list named moderation-* is searched, whatever language is stated, and the worst term decides.
# The result gives the labels, a score, the matched spans and the versions of the lists.
kind: Decision
name: content-moderation
version: 1.0.0
description: Publishes, holds or refuses text by word lists, with an optional classifier.
catalogue:
  title: Content moderation
  owners: [trust-and-safety]
  domain: content
  tags: [moderation, user-content]
  retention: 1y

executor: caller
defaultAction: publish_content
requires: { signed: true }
# If the classifier cannot be reached, ask a person.
envelope: { degradeLadder: [hitl, abstain] }

input:
  type: object
  required: [text]
  properties:
    text: { type: string, minLength: 1, maxLength: 20000 }
    contentId: { type: string, maxLength: 200 }
    language: { type: string, pattern: '^[a-z]{2,3}(-[A-Za-z0-9]{2,8}){0,3}$' }
  examples:
    - { contentId: post-1042, language: en, text: Thanks for the clear guide. }

actions:
  publish_content: { blastRadius: small }

rules:
  # The other rules read the input, so the plan must be just that.
  - id: plan-differs
    when: size(plan.actions) != 1 || action.params != input
    then: deny
    risk: high
    reason: The plan is not the text in the input. Send the input with no actions.
  - id: publish
    match: { type: publish_content }
    then: allow
    risk: low
    reason: Nothing was found that holds the text back.
  - id: mild-term
    when: words(input.text, 'moderation-*').severity == 'low'
    then: warn
    reason: The text has a mild term. It may be published, and the author could be told.
  - id: doubtful-term
    when: words(input.text, 'moderation-*').severity == 'medium'
    then: review
    risk: medium
    reason: The text has a term that depends on its context. Read around the matched spans.
  - id: severe-term
    when: words(input.text, 'moderation-*').severity == 'high'
    then: deny
    risk: high
    reason: The text has a term that is not allowed. Reword the matched spans.
  - id: critical-term
    when: words(input.text, 'moderation-*').severity == 'critical'
    then: deny
    risk: critical
    reason: The text has a term of the most severe kind. Refer it to trust and safety.
  # Add each language for which you add a list.
  - id: unlisted-language
    when: has(input.language) && !input.language.matches('^(en|de|es|fr)(-|$)')
    then: review
    risk: medium
    reason: No word list covers this language. Someone who knows it must read the text.

  # This needs a context feature "classifier": { score }, from 0 to 1. A score is a guess, so it
  # never gives more than a review, even when it cannot be read.
  - id: classifier
    when: has(context.classifier) && (context.classifier.score >= 0.8 || context.classifier.score < 0)
    then: review
    onError: review
    risk: medium
    reason: The classifier flags the text. Read it, and judge it for yourself.

approval:
  escalation:
    - { role: moderator, within: 4h }
    - { role: trust-and-safety-lead, within: 24h }
