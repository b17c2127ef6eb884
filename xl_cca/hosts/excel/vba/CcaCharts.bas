Attribute VB_Name = "CcaCharts"
' Draws native charts. A failure is reported, and never stops the run.
Option Explicit
Option Private Module

' From the second record on, each chart has a record of its area and its number of steps, and then
' those steps. Returns a record for each failure: the chart's area, the step and the reason.
Public Function CcaDrawCharts(ByVal sheet As Worksheet, ByVal records As Variant) As String
    Dim head As Variant, first As Long, last As Long
    Do While last < UBound(records)
        head = CcaFields(records(last + 1))
        first = last + 2
        last = first + CLng(head(1)) - 1
        CcaDrawCharts = CcaDrawCharts & DrawChart(sheet, head(0), records, first, last)
    Loop
End Function

' Each record from first to last is a series or a finishing step.
Private Function DrawChart(ByVal sheet As Worksheet, ByVal area As String, ByVal records As Variant, _
        ByVal first As Long, ByVal last As Long) As String
    Dim place As Range, frame As ChartObject, fields As Variant, i As Long
    On Error GoTo failed
    Set place = sheet.Range(area)
    Set frame = sheet.ChartObjects.Add(place.Left, place.Top, place.Width - 3, place.Height)
    ' Excel may guess series from the cells around the selection.
    For i = frame.Chart.SeriesCollection.Count To 1 Step -1
        frame.Chart.SeriesCollection(i).Delete
    Next i
    For i = first To last
        fields = CcaFields(records(i))
        If fields(0) = "series" Then
            AddSeries frame.Chart, fields
        Else
            DrawChart = DrawChart & Tried(frame.Chart, area, place.Cells(1, 1), fields)
        End If
    Next i
    Exit Function
failed:
    DrawChart = CcaRecord(Array(area, "series", Err.Description))
    ' With a series missing or wrongly drawn, the chart would mislead.
    Remove frame
End Function

Private Sub Remove(ByVal frame As ChartObject)
    On Error Resume Next
    frame.Delete
End Sub

Private Sub AddSeries(ByVal drawing As Chart, ByVal fields As Variant)
    Dim item As Series, kind As Long, colour As Long
    kind = CLng(fields(4))
    colour = CLng(fields(5))
    Set item = drawing.SeriesCollection.NewSeries
    item.Values = "=" & fields(3)
    item.ChartType = kind
    item.XValues = "=" & fields(2)
    item.Name = "=" & fields(1)
    If kind = xlLine Or kind = xlXYScatterLinesNoMarkers Then
        item.MarkerStyle = xlMarkerStyleNone
        item.Format.Line.Visible = msoTrue
        item.Format.Line.ForeColor.RGB = colour
        item.Format.Line.Weight = Val(fields(6))
        If fields(7) = "1" Then item.Format.Line.DashStyle = msoLineDash
    ElseIf kind = xlXYScatter Then
        item.MarkerStyle = xlMarkerStyleCircle
        item.MarkerSize = 6
        item.MarkerBackgroundColor = colour
        item.MarkerForegroundColor = colour
    ElseIf colour < 0 Then
        item.Format.Fill.Visible = msoFalse
    Else
        item.Format.Fill.Solid
        item.Format.Fill.ForeColor.RGB = colour
        If kind <> xlAreaStacked Then item.InvertIfNegative = False
    End If
End Sub

Private Function Tried(ByVal drawing As Chart, ByVal area As String, ByVal spare As Range, _
        ByVal fields As Variant) As String
    On Error GoTo failed
    Select Case fields(0)
        Case "title": SetTitle drawing, fields(1), CLng(fields(2))
        Case "gaps": drawing.DisplayBlanksAs = xlNotPlotted
        Case "labels": NamePoints drawing.SeriesCollection(CLng(fields(1)))
        Case "columns": SetColumns drawing.ChartGroups(1), CLng(fields(1))
        Case "date axis": SetDates drawing.Axes(xlCategory), CLng(fields(1)), CLng(fields(2))
        Case "axis": DressAxis drawing.Axes(CLng(fields(1))), fields(2), CLng(fields(3))
        Case "axis format": drawing.Axes(CLng(fields(1))).TickLabels.NumberFormatLocal = InLocalCodes(fields(2), spare)
        Case "gridlines": SetGridlines drawing.Axes(xlValue), CLng(fields(1))
        Case "legend": SetLegend drawing, fields(1)
    End Select
    Exit Function
failed:
    Tried = CcaRecord(Array(area, fields(0), Err.Description))
End Function

Private Sub SetTitle(ByVal drawing As Chart, ByVal title As String, ByVal colour As Long)
    drawing.HasTitle = True
    drawing.ChartTitle.Text = AsText(title)
    drawing.ChartTitle.Characters.Font.Size = 12
    drawing.ChartTitle.Characters.Font.Bold = True
    drawing.ChartTitle.Characters.Font.Color = colour
End Sub

Private Sub NamePoints(ByVal item As Series)
    item.HasDataLabels = True
    item.DataLabels.ShowSeriesName = True
    item.DataLabels.ShowValue = False
End Sub

Private Sub SetColumns(ByVal bars As ChartGroup, ByVal overlapping As Long)
    bars.Overlap = overlapping
    bars.GapWidth = 50
End Sub

Private Sub SetDates(ByVal item As Axis, ByVal distance As Long, ByVal unit As Long)
    item.CategoryType = xlTimeScale
    item.BaseUnit = xlDays
    item.MajorUnitScale = unit
    item.MajorUnit = distance
End Sub

Private Sub DressAxis(ByVal item As Axis, ByVal title As String, ByVal colour As Long)
    item.HasTitle = title <> ""
    If item.HasTitle Then
        item.AxisTitle.Text = AsText(title)
        item.AxisTitle.Characters.Font.Size = 9
        item.AxisTitle.Characters.Font.Bold = False
        item.AxisTitle.Characters.Font.Color = colour
    End If
    item.TickLabelPosition = xlTickLabelPositionLow
    item.TickLabels.Font.Size = 9
    item.TickLabels.Font.Color = colour
End Sub

' An axis wants the user's own codes, such as JJJJ for yyyy. The cell behind the chart translates.
Private Function InLocalCodes(ByVal code As String, ByVal spare As Range) As String
    spare.NumberFormat = code
    InLocalCodes = spare.NumberFormatLocal
    spare.NumberFormat = "General"
End Function

Private Sub SetGridlines(ByVal item As Axis, ByVal colour As Long)
    item.HasMajorGridlines = True
    item.MajorGridlines.Border.Color = colour
End Sub

' shown holds a 1 or a 0 for each series.
Private Sub SetLegend(ByVal drawing As Chart, ByVal shown As String)
    Dim i As Long
    drawing.HasLegend = InStr(shown, "1") > 0
    If Not drawing.HasLegend Then Exit Sub
    drawing.Legend.Position = xlLegendPositionBottom
    For i = Len(shown) To 1 Step -1
        If Mid$(shown, i, 1) = "0" Then
            drawing.Legend.LegendEntries(i).Delete
        Else
            drawing.Legend.LegendEntries(i).Font.Size = 9
        End If
    Next i
End Sub

' Excel takes a title that starts with = for a link to a cell.
Private Function AsText(ByVal title As String) As String
    If Left$(title, 1) = "=" Then AsText = " " & title Else AsText = title
End Function

' For the self-test: a record for each series, with its chart's number and its count of points.
Public Function CcaChartSizes(ByVal sheet As Worksheet) As String
    Dim drawing As Chart, i As Long, j As Long
    For i = 1 To sheet.ChartObjects.Count
        Set drawing = sheet.ChartObjects(i).Chart
        For j = 1 To drawing.SeriesCollection.Count
            CcaChartSizes = CcaChartSizes & CcaRecord(Array(i, UBound(drawing.SeriesCollection(j).Values)))
        Next j
    Next i
End Function
