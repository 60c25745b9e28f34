import { EXPECT_SORTED_SET, script } from './scripts.js';
import { VERSION } from './versioned-json.js';

/**
 * Edits the JSON in `text` in place, because Redis' cjson rounds numbers and refuses lone
 * surrogates. Quotes within strings are escaped, so only a member can begin with `,"` and a name.
 */
const MEMBERS = `
local text
local function load()
  text = redis.pcall('GET', key)
  return type(text) == 'string' and text:find('^{"v":${VERSION},')
end
local function locate(name)
  local from, colon = text:find(',' .. name .. ':', 1, true)
  if not from then return #text, #text, #text end
  return from, colon + 1, text:find(',"[%a@]', colon) or #text
end
local function get(name)
  local _, from, to = locate(name)
  return text:sub(from, to - 1)
end
local function put(name, json)
  local from, _, to = locate(name)
  local member = json == '' and '' or ',' .. name .. ':' .. json
  text = text:sub(1, from - 1) .. member .. text:sub(to)
end
local function noteListing(lifetime)
  if lifetime ~= '' then put('"listedUntil"', string.format('%.0f', now + lifetime)) end
end`;

export const CREATE = script(
  'record, lifetime, listedFor',
  `${MEMBERS}
text = record
noteListing(listedFor)
redis.call('SET', key, text, 'PX', lifetime)
return 1`,
);

/**
 * Returns 1, or 0 if the record is gone. If the record would outlive its place in the owner's
 * list, it changes nothing and returns the owner in JSON. Only a new timeout shortens a life:
 * other writers may have read the timeout before it was raised.
 */
export const UPDATE = script(
  'lifetime, listedFor, ...',
  `${MEMBERS}
if not load() then return 0 end
local changes, timeout, expiresAt = { ... }, get('"timeout"'), get('"expiresAt"')
for at = 1, #changes, 2 do put(changes[at], changes[at + 1]) end
local earlier = (tonumber(get('"expiresAt"')) or 0) < (tonumber(expiresAt) or 0)
if earlier and get('"timeout"') == timeout then
  put('"expiresAt"', expiresAt)
  lifetime = ''
end
if lifetime == '' then
  redis.call('SET', key, text, 'KEEPTTL')
  return 1
end
noteListing(listedFor)
local owner, listedUntil = get('"owner"'), tonumber(get('"listedUntil"')) or 0
if owner ~= 'null' and now + lifetime > listedUntil then return { owner } end
redis.call('SET', key, text, 'PX', lifetime)
return 1`,
);

/** Returns the owner in JSON, or 0 if there was no record. */
export const DELETE = script(
  '',
  `${MEMBERS}
local owner = load() and get('"owner"') or 'null'
return redis.call('DEL', key) == 1 and { owner } or 0`,
);

/** An owner's list is a sorted set of handles, scored by when each may be forgotten. */
const EXPIRE_WITH_LAST = `
redis.call('ZREMRANGEBYSCORE', key, '-inf', now - 1)
local last = redis.call('ZRANGE', key, -1, -1, 'WITHSCORES')[2]
if last then redis.call('PEXPIREAT', key, string.format('%.0f', last)) end
return 1`;

export const ENLIST = script(
  'handle, lifetime',
  `${EXPECT_SORTED_SET}
redis.call('ZADD', key, 'GT', now + lifetime, handle)
${EXPIRE_WITH_LAST}`,
);

export const UNLIST = script(
  'handle',
  `${EXPECT_SORTED_SET}
redis.call('ZREM', key, handle)
${EXPIRE_WITH_LAST}`,
);

export const LIST = script(
  '',
  `${EXPECT_SORTED_SET}
return redis.call('ZRANGEBYSCORE', key, now, '+inf')`,
);

export const REVOKE = script(
  'time, lifetime',
  `${MEMBERS}
local kept = load() and text:match('^{"v":%d+,"revokedBefore":[%d.]+}$') and get('"revokedBefore"')
if (tonumber(kept) or 0) > tonumber(time) then time = kept end
lifetime = math.max(lifetime, redis.call('PTTL', key))
text = '{"v":${VERSION},"revokedBefore":' .. time .. '}'
redis.call('SET', key, text, 'PX', string.format('%.0f', lifetime))
return 1`,
);
