import { describe, expect, it } from '@jest/globals';
import { HttpExchange } from '../../web/http-exchange.js';
import { claimRequest, keepOnRequest, scopeOfRequest } from './request-scope.js';

const newApplication = (): any => ({ manager: { newCaller: () => ({}) } });

describe('claimRequest', () => {
  it.each([undefined, null, 'text', {}, { raw: {} }])('finds no caller in %p', (request) => {
    expect(claimRequest(request, newApplication())).toBeUndefined();
  });

  it.each([
    ['a request', (raw: object) => raw],
    ["a platform's wrapper", (raw: object) => ({ raw })],
  ])('leaves guards no caller in %s that only another application saw', (_, wrap) => {
    const raw: any = {};
    const exchange = new HttpExchange(newApplication(), raw, undefined, raw);
    keepOnRequest(exchange);
    const request = wrap(raw);
    expect(scopeOfRequest(request)).toBe(exchange);
    expect(claimRequest(request, newApplication())).toBeUndefined();
    expect(scopeOfRequest(request)).toBeUndefined();
  });
});
