-- WITHOUT ROWID was added by hand, as drizzle-kit cannot declare it. It saves each narrow table a B-tree.
CREATE TABLE `doorward_users` (
	`realm` text NOT NULL,
	`id` text NOT NULL,
	`version` integer NOT NULL,
	`epoch` integer NOT NULL,
	`deactivated` integer NOT NULL,
	`created_at` integer NOT NULL,
	`expires_at` integer,
	`username` text,
	`emails` text NOT NULL,
	`profile` text NOT NULL,
	`requirements` text NOT NULL,
	PRIMARY KEY(`realm`, `id`)
) WITHOUT ROWID;
--> statement-breakpoint
CREATE INDEX `doorward_users_by_expiry` ON `doorward_users` (`realm`,`expires_at`) WHERE "doorward_users"."expires_at" is not null;--> statement-breakpoint
CREATE TABLE `doorward_user_keys` (
	`realm` text NOT NULL,
	`key` text NOT NULL,
	`user_id` text NOT NULL,
	PRIMARY KEY(`realm`, `key`),
	FOREIGN KEY (`realm`,`user_id`) REFERENCES `doorward_users`(`realm`,`id`) ON UPDATE no action ON DELETE cascade
) WITHOUT ROWID;
--> statement-breakpoint
CREATE INDEX `doorward_user_keys_by_user` ON `doorward_user_keys` (`realm`,`user_id`);--> statement-breakpoint
CREATE TABLE `doorward_credentials` (
	`realm` text NOT NULL,
	`name` text NOT NULL,
	`issuer` text NOT NULL,
	`id` text NOT NULL,
	`user_id` text NOT NULL,
	`kind` text NOT NULL,
	`version` integer NOT NULL,
	`created_at` integer NOT NULL,
	`data` text NOT NULL,
	`secret` text,
	PRIMARY KEY(`realm`, `name`, `issuer`, `id`),
	FOREIGN KEY (`realm`,`user_id`) REFERENCES `doorward_users`(`realm`,`id`) ON UPDATE no action ON DELETE cascade
);
--> statement-breakpoint
CREATE INDEX `doorward_credentials_by_user` ON `doorward_credentials` (`realm`,`user_id`);--> statement-breakpoint
CREATE TABLE `doorward_sessions` (
	`realm` text NOT NULL,
	`token_hash` text NOT NULL,
	`id` text NOT NULL,
	`user_id` text NOT NULL,
	`created_at` integer NOT NULL,
	`expires_at` integer NOT NULL,
	`authenticated_at` integer NOT NULL,
	`renewed_at` integer NOT NULL,
	`methods` text NOT NULL,
	`impersonator_id` text,
	`temporary` integer NOT NULL,
	`version` integer NOT NULL,
	`provider_session` text,
	`data` text NOT NULL,
	PRIMARY KEY(`realm`, `id`),
	FOREIGN KEY (`realm`,`user_id`) REFERENCES `doorward_users`(`realm`,`id`) ON UPDATE no action ON DELETE cascade
);
--> statement-breakpoint
CREATE UNIQUE INDEX `doorward_sessions_by_token` ON `doorward_sessions` (`realm`,`token_hash`);--> statement-breakpoint
CREATE INDEX `doorward_sessions_by_check` ON `doorward_sessions` (`token_hash`,`realm`,`id`,`user_id`,`created_at`,`expires_at`,`authenticated_at`,`renewed_at`,`methods`,`impersonator_id`,`temporary`);--> statement-breakpoint
CREATE INDEX `doorward_sessions_by_user` ON `doorward_sessions` (`realm`,`user_id`);--> statement-breakpoint
CREATE INDEX `doorward_sessions_by_impersonator` ON `doorward_sessions` (`realm`,`impersonator_id`) WHERE "doorward_sessions"."impersonator_id" is not null;--> statement-breakpoint
CREATE INDEX `doorward_sessions_by_provider` ON `doorward_sessions` (`realm`,`provider_session`) WHERE "doorward_sessions"."provider_session" is not null;--> statement-breakpoint
CREATE INDEX `doorward_sessions_by_expiry` ON `doorward_sessions` (`expires_at`);--> statement-breakpoint
CREATE TABLE `doorward_tokens` (
	`realm` text NOT NULL,
	`hash` text NOT NULL,
	`purpose` text NOT NULL,
	`user_id` text,
	`spent` integer NOT NULL,
	`expires_at` integer NOT NULL,
	`data` text NOT NULL,
	PRIMARY KEY(`realm`, `hash`),
	FOREIGN KEY (`realm`,`user_id`) REFERENCES `doorward_users`(`realm`,`id`) ON UPDATE no action ON DELETE cascade
);
--> statement-breakpoint
CREATE INDEX `doorward_tokens_by_user` ON `doorward_tokens` (`realm`,`user_id`) WHERE "doorward_tokens"."user_id" is not null;--> statement-breakpoint
CREATE INDEX `doorward_tokens_by_expiry` ON `doorward_tokens` (`expires_at`);--> statement-breakpoint
CREATE TABLE `doorward_settings` (
	`realm` text NOT NULL,
	`kind` text NOT NULL,
	`key` text NOT NULL,
	`version` integer NOT NULL,
	`value` text NOT NULL,
	PRIMARY KEY(`realm`, `kind`, `key`)
);
--> statement-breakpoint
CREATE TABLE `doorward_roles` (
	`realm` text NOT NULL,
	`name` text NOT NULL,
	`children` text NOT NULL,
	`includes` text NOT NULL,
	PRIMARY KEY(`realm`, `name`)
);
--> statement-breakpoint
CREATE TABLE `doorward_role_assignments` (
	`realm` text NOT NULL,
	`user_id` text NOT NULL,
	`role` text NOT NULL,
	`scope` text NOT NULL,
	`source` text NOT NULL,
	PRIMARY KEY(`realm`, `user_id`, `role`, `scope`, `source`),
	FOREIGN KEY (`realm`,`user_id`) REFERENCES `doorward_users`(`realm`,`id`) ON UPDATE no action ON DELETE cascade,
	FOREIGN KEY (`realm`,`role`) REFERENCES `doorward_roles`(`realm`,`name`) ON UPDATE no action ON DELETE cascade
) WITHOUT ROWID;
--> statement-breakpoint
CREATE INDEX `doorward_role_assignments_by_role` ON `doorward_role_assignments` (`realm`,`role`,`user_id`);--> statement-breakpoint
CREATE INDEX `doorward_role_assignments_by_scope` ON `doorward_role_assignments` (`realm`,`scope`,`role`,`user_id`);--> statement-breakpoint
CREATE TABLE `doorward_audit` (
	`realm` text NOT NULL,
	`id` text NOT NULL,
	`at` integer NOT NULL,
	`type` text NOT NULL,
	`user_id` text,
	`expires_at` integer NOT NULL,
	`data` text NOT NULL,
	PRIMARY KEY(`realm`, `id`)
);
--> statement-breakpoint
CREATE INDEX `doorward_audit_by_user` ON `doorward_audit` (`realm`,`user_id`,`id`) WHERE "doorward_audit"."user_id" is not null;--> statement-breakpoint
CREATE INDEX `doorward_audit_by_type` ON `doorward_audit` (`realm`,`type`,`id`);--> statement-breakpoint
CREATE INDEX `doorward_audit_by_expiry` ON `doorward_audit` (`expires_at`);--> statement-breakpoint
CREATE TABLE `doorward_counters` (
	`realm` text NOT NULL,
	`key` text NOT NULL,
	`count` integer NOT NULL,
	`expires_at` integer NOT NULL,
	PRIMARY KEY(`realm`, `key`)
) WITHOUT ROWID;
--> statement-breakpoint
CREATE INDEX `doorward_counters_by_expiry` ON `doorward_counters` (`expires_at`);--> statement-breakpoint
CREATE TABLE `doorward_leases` (
	`realm` text NOT NULL,
	`key` text NOT NULL,
	`holder` text NOT NULL,
	`expires_at` integer NOT NULL,
	PRIMARY KEY(`realm`, `key`)
) WITHOUT ROWID;
--> statement-breakpoint
CREATE INDEX `doorward_leases_by_expiry` ON `doorward_leases` (`expires_at`);