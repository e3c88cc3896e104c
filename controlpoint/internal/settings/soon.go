package settings

// UpdateSoon is UpdateBestEffort for a change that may be one of many, such as a step of a slider. It does not wait
// for the disk, and a run of such changes is saved in one write. An error says that the disk is refusing the settings.
func (s *Store) UpdateSoon(edit func(*Settings)) error { return s.store.UpdateSoon(edit, s.publish) }
