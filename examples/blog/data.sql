-- Temporary tables belong to one connection and end with it, so no existing table is read, changed or dropped.
CREATE TEMPORARY TABLE demo_users (
    id INTEGER PRIMARY KEY, name VARCHAR(40), roles VARCHAR(40), email VARCHAR(80), passwordHash VARCHAR(80)
);
CREATE TEMPORARY TABLE demo_articles (
    id INTEGER PRIMARY KEY, blogId INTEGER, authorId INTEGER, title VARCHAR(80),
    status VARCHAR(20) DEFAULT 'draft', editorNotes VARCHAR(80)
);
CREATE TEMPORARY TABLE demo_comments (id INTEGER PRIMARY KEY, articleId INTEGER, text VARCHAR(80), approved BOOLEAN);
CREATE TEMPORARY TABLE demo_shares (articleId INTEGER, userId INTEGER);

INSERT INTO demo_users VALUES
    (1, 'Gus', 'guest', 'gus@example.com', 'secret-hash'),
    (2, 'Ann', 'author', 'ann@example.com', 'secret-hash'),
    (3, 'Ben', 'author', 'ben@example.com', 'secret-hash'),
    (4, 'Eve', 'editor', 'eve@example.com', 'secret-hash'),
    (5, 'Sam', 'author,suspended', 'sam@example.com', 'secret-hash');
INSERT INTO demo_articles VALUES
    (1, 1, 2, 'Sourdough basics', 'published', 'Cut the intro'),
    (2, 1, 2, 'Rye, a love story', 'draft', 'Needs photos'),
    (3, 1, 3, 'Sharpening knives', 'published', NULL),
    (4, 1, 3, 'Stock from scraps', 'draft', NULL),
    (5, 1, 5, 'Buy my pans', 'draft', 'Advertising'),
    (6, 2, 3, 'Night trains', 'published', NULL);
INSERT INTO demo_comments VALUES (1, 1, 'It rose!', 1), (2, 1, 'Cheap watches', 0);
INSERT INTO demo_shares VALUES (2, 3);
