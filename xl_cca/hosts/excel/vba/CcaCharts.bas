Attribute VB_Name = "CcaCharts"
' Called from Python to draw native charts and to set up printing.
Option Explicit
Option Private Module

Public Sub CcaNewChart(ByVal bookName As String, ByVal sheetName As String, ByVal area As String)
    Dim sheet As Worksheet, place As Range, frame As ChartObject
    Set sheet = Workbooks(bookName).Worksheets(sheetName)
    Set place = sheet.Range(area)
    Set frame = sheet.ChartObjects.Add(place.Left, place.Top, place.Width - 3, place.Height)
    ' Excel may guess series from the cells around the selection.
    Do While frame.Chart.SeriesCollection.Count > 0
        frame.Chart.SeriesCollection(1).Delete
    Loop
End Sub

Private Function LastChart(ByVal bookName As String, ByVal sheetName As String) As Chart
    Dim sheet As Worksheet
    Set sheet = Workbooks(bookName).Worksheets(sheetName)
    Set LastChart = sheet.ChartObjects(sheet.ChartObjects.Count).Chart
End Function

Public Sub CcaAddSeries(ByVal bookName As String, ByVal sheetName As String, ByVal dataSheet As String, _
        ByVal xArea As String, ByVal yArea As String, ByVal kind As Long, ByVal colour As Long, _
        ByVal weight As Double, ByVal dashed As Boolean)
    Dim source As Worksheet, item As Series
    Set source = Workbooks(bookName).Worksheets(dataSheet)
    Set item = LastChart(bookName, sheetName).SeriesCollection.NewSeries
    item.Values = source.Range(yArea)
    item.ChartType = kind
    item.XValues = source.Range(xArea)
    item.Name = "='" & dataSheet & "'!" & source.Range(yArea).Cells(1, 1).Offset(-1, 0).Address
    If kind = xlLine Or kind = xlXYScatterLinesNoMarkers Then
        item.MarkerStyle = xlMarkerStyleNone
        item.Format.Line.Visible = True
        item.Format.Line.ForeColor.RGB = colour
        item.Format.Line.Weight = weight
        If dashed Then item.Format.Line.DashStyle = 4
    ElseIf kind = xlXYScatter Then
        item.MarkerStyle = xlMarkerStyleCircle
        item.MarkerSize = 6
        item.MarkerBackgroundColor = colour
        item.MarkerForegroundColor = colour
    ElseIf colour < 0 Then
        item.Format.Fill.Visible = False
    Else
        item.Format.Fill.Solid
        item.Format.Fill.ForeColor.RGB = colour
    End If
End Sub

' legend holds a 1 or a 0 for each series.
Public Sub CcaFinishChart(ByVal bookName As String, ByVal sheetName As String, ByVal title As String, _
        ByVal xTitle As String, ByVal xFormat As String, ByVal yTitle As String, ByVal yFormat As String, _
        ByVal dateStep As Long, ByVal dateUnit As Long, ByVal legend As String, _
        ByVal titleColour As Long, ByVal textColour As Long, ByVal ruleColour As Long)
    Dim drawing As Chart, across As Axis, up As Axis, i As Long
    Set drawing = LastChart(bookName, sheetName)
    drawing.HasTitle = True
    drawing.ChartTitle.Text = AsText(title)
    drawing.ChartTitle.Font.Size = 12
    drawing.ChartTitle.Font.Bold = True
    drawing.ChartTitle.Font.Color = titleColour
    drawing.DisplayBlanksAs = xlNotPlotted
    Set across = drawing.Axes(xlCategory)
    Set up = drawing.Axes(xlValue)
    If dateStep > 0 Then
        across.CategoryType = xlTimeScale
        across.BaseUnit = xlDays
        across.MajorUnitScale = dateUnit
        across.MajorUnit = dateStep
    End If
    DressAxis across, xTitle, xFormat, textColour
    DressAxis up, yTitle, yFormat, textColour
    up.HasMajorGridlines = True
    up.MajorGridlines.Border.Color = ruleColour
    drawing.HasLegend = InStr(legend, "1") > 0
    If drawing.HasLegend Then
        drawing.Legend.Position = xlLegendPositionBottom
        drawing.Legend.Font.Size = 9
        For i = Len(legend) To 1 Step -1
            If Mid$(legend, i, 1) = "0" Then drawing.Legend.LegendEntries(i).Delete
        Next i
    End If
End Sub

Private Sub DressAxis(ByVal item As Axis, ByVal title As String, ByVal numberFormat As String, ByVal colour As Long)
    item.TickLabelPosition = xlTickLabelPositionLow
    If numberFormat <> "General" Then item.TickLabels.NumberFormat = numberFormat
    item.TickLabels.Font.Size = 9
    item.TickLabels.Font.Color = colour
    item.HasTitle = title <> ""
    If item.HasTitle Then
        item.AxisTitle.Text = AsText(title)
        item.AxisTitle.Font.Size = 9
        item.AxisTitle.Font.Bold = False
        item.AxisTitle.Font.Color = colour
    End If
End Sub

' Excel takes a title that starts with = for a link to a cell.
Private Function AsText(ByVal title As String) As String
    If Left$(title, 1) = "=" Then AsText = " " & title Else AsText = title
End Function

Public Sub CcaFitToPage(ByVal sheet As Object, ByVal landscape As Boolean)
    ' Page set-up fails on a computer with no printer.
    On Error Resume Next
    With sheet.PageSetup
        If landscape Then .Orientation = xlLandscape
        .Zoom = False
        .FitToPagesWide = 1
        .FitToPagesTall = False
    End With
End Sub
