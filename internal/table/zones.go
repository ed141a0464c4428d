package table

import (
	"encoding/base64"
	"time"
	_ "time/tzdata" // zones for a machine that has none

	flatbuffers "github.com/google/flatbuffers/go"
	"github.com/parquet-go/parquet-go"
)

// columnZones returns the time zones that the file's writer noted for its columns, which Parquet holds
// in UTC. Local midnights are evenly spaced only in their own zone.
func columnZones(file *parquet.File, notes pandasNotes) map[string]*time.Location {
	encoded, _ := file.Lookup("ARROW:schema")
	names := arrowZones(encoded)
	for _, column := range notes.Columns {
		if column.Metadata.Timezone != "" {
			names[column.Name] = column.Metadata.Timezone
		}
	}
	zones := map[string]*time.Location{}
	for column, name := range names {
		if zone, err := time.LoadLocation(name); err == nil && name != "Local" {
			zones[column] = zone
		} else if t, err := time.Parse("-07:00", name); err == nil {
			_, offset := t.Zone()
			zones[column] = time.FixedZone("", offset)
		}
	}
	return zones
}

// The places of what is needed in Arrow's Message.fbs and Schema.fbs.
const (
	messageHeader = 2
	schemaFields  = 1
	fieldName     = 0
	fieldTypeTag  = 2
	fieldType     = 3
	timestampTag  = 10
	timestampZone = 1
)

// arrowZones returns the zone of each column of timestamps in an Arrow schema, as pyarrow and Polars
// store it: a FlatBuffers message behind a marker and its length, in base 64.
func arrowZones(encoded string) map[string]string {
	zones := map[string]string{}
	message, err := base64.StdEncoding.DecodeString(encoded)
	if err != nil || len(message) < 12 {
		return zones
	}
	if string(message[:4]) == "\xff\xff\xff\xff" {
		message = message[4:]
	}
	message = message[4:]
	schema := flatTable{flatbuffers.Table{Bytes: message, Pos: flatbuffers.GetUOffsetT(message)}}.child(messageHeader)
	fields := schema.offset(schemaFields)
	for i := 0; fields != 0 && i < min(schema.VectorLen(fields), maxColumns); i++ {
		place := schema.Vector(fields) + flatbuffers.UOffsetT(i*flatbuffers.SizeUOffsetT)
		field := flatTable{flatbuffers.Table{Bytes: message, Pos: schema.Indirect(place)}}
		if tag := field.offset(fieldTypeTag); tag == 0 || field.GetByte(field.Pos+tag) != timestampTag {
			continue
		}
		if zone := field.child(fieldType).text(timestampZone); zone != "" {
			zones[field.text(fieldName)] = zone
		}
	}
	return zones
}

// flatTable reads a FlatBuffers table by the places of its fields. A damaged one panics, which the
// guard round the whole file's decoding reports.
type flatTable struct{ flatbuffers.Table }

// offset is 0 for a field that is absent.
func (t flatTable) offset(place flatbuffers.VOffsetT) flatbuffers.UOffsetT {
	return flatbuffers.UOffsetT(t.Offset((flatbuffers.VtableMetadataFields + place) * flatbuffers.SizeVOffsetT))
}

func (t flatTable) child(place flatbuffers.VOffsetT) flatTable {
	return flatTable{flatbuffers.Table{Bytes: t.Bytes, Pos: t.Indirect(t.Pos + t.offset(place))}}
}

func (t flatTable) text(place flatbuffers.VOffsetT) string {
	if at := t.offset(place); at != 0 {
		return string(t.ByteVector(t.Pos + at))
	}
	return ""
}
