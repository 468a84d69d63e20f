CREATE TABLE teams (id INTEGER PRIMARY KEY, name VARCHAR(40));
INSERT INTO teams VALUES (1, 'Web'), (2, 'Office');

CREATE TABLE members (user_id INTEGER, team_id INTEGER, role VARCHAR(20), PRIMARY KEY (user_id, team_id));
INSERT INTO members VALUES (1, 1, 'lead'), (2, 1, 'member'), (2, 2, 'lead');

-- A folder at the top belongs to a team, and any other to its parent.
CREATE TABLE folders (id INTEGER PRIMARY KEY, team_id INTEGER, parent_id INTEGER, name VARCHAR(40), deleted_at DATETIME);
CREATE INDEX folders_team ON folders (team_id);
CREATE INDEX folders_parent ON folders (parent_id);
INSERT INTO folders VALUES
  (1, 1, NULL, 'Shop', NULL),
  (2, NULL, 1, 'Design', NULL),
  (3, NULL, 2, 'Icons', NULL),
  (4, NULL, 2, 'Old theme', '2024-03-01 09:00:00'),
  (5, 2, NULL, 'Payroll', NULL);

CREATE TABLE shares (id INTEGER PRIMARY KEY, folder_id INTEGER, user_id INTEGER);
CREATE INDEX shares_folder ON shares (folder_id);
CREATE INDEX shares_user ON shares (user_id);

CREATE TABLE tasks (id INTEGER PRIMARY KEY, folder_id INTEGER, title VARCHAR(80), hours INTEGER, archived BOOLEAN);
CREATE INDEX tasks_folder ON tasks (folder_id);
INSERT INTO tasks VALUES
  (1, 1, 'Fix the basket', 8, 0),
  (2, 2, 'Pick a font', 2, 1),
  (3, 3, 'Draw a truck', 3, 0),
  (4, 4, 'Round the corners', 1, 0),
  (5, 5, 'Pay the bonus', 4, 0);

CREATE TABLE comments (id INTEGER PRIMARY KEY, task_id INTEGER, author_id INTEGER, text VARCHAR(200), created_at DATETIME);
CREATE INDEX comments_task ON comments (task_id);
