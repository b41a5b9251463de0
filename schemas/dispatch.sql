-- An office, which is the hub, sends each job only to the van that is to do it. Reports come back.

CREATE TABLE job (
    id      INTEGER PRIMARY KEY,
    address TEXT NOT NULL,
    task    TEXT NOT NULL
);

CREATE TABLE report (
    id      INTEGER PRIMARY KEY,
    job_id  INTEGER NOT NULL, -- no foreign key: reports reach vans that never had the job
    outcome TEXT NOT NULL
);

-- Local to the office. Assigning a job inserts a tracker, which delivers the job once, as it then
-- stands. To send a job that has changed, assign it again.
CREATE TABLE assignment (
    job_id INTEGER NOT NULL REFERENCES job,
    van    TEXT NOT NULL
);

CREATE TRIGGER deliver AFTER INSERT ON assignment BEGIN
    INSERT INTO ferry_tracker_job (id, ferry_destination)
    SELECT NEW.job_id, id FROM ferry_node WHERE name = NEW.van;
END;

-- Local to each van: the jobs that its driver has yet to look at.
CREATE TABLE unread (job_id INTEGER PRIMARY KEY);

REPLICATE job TO NOBODY
    ON RECEIVE BEGIN
        INSERT INTO unread (job_id) SELECT NEW.id WHERE NOT NEW.ferry_deleted
        ON CONFLICT DO NOTHING;
    END;

-- A refused report is held, and `ferry held` gives this reason on the van and in the office.
REPLICATE report
    ON RECEIVE BEGIN
        SELECT RAISE(ABORT, 'a report must say what was done')
        WHERE NOT NEW.ferry_deleted AND trim(NEW.outcome) = '';
    END;
