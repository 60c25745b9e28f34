export const ROLES = ['admin', 'editor', 'staff'] as const;
export const USERS = ['alice', 'bob', 'carol'] as const;

// With these declared, a typo in a decorator or check fails to compile.
declare module 'nestjs-shiro' {
  interface SecurityTypes {
    principal: string;
    role: (typeof ROLES)[number];
    permission: 'doc:read' | 'doc:edit' | 'doc:delete';
  }
}
