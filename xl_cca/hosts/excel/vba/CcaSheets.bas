Attribute VB_Name = "CcaSheets"
' Called from Python to survey a workbook and to dress result sheets, alike on Windows and macOS.
Option Explicit
Option Private Module

Private Const MARKER As String = "cca_result_sheet"
Private Const OLD_MARKER As String = "_xl_cca_result"

' A line for the workbook, and then a line for each sheet.
Public Function CcaSurvey(ByVal bookName As String) As String
    Dim book As Object, sheet As Object, hasCells As Boolean
    Set book = Workbooks(bookName)
    CcaSurvey = Flag(book.Date1904) & vbTab & Flag(book.ProtectStructure)
    For Each sheet In book.Sheets
        hasCells = TypeName(sheet) = "Worksheet"
        CcaSurvey = CcaSurvey & vbLf & sheet.Name & vbTab & Flag(hasCells) & vbTab & _
            Flag(sheet.ProtectContents) & vbTab
        If hasCells Then CcaSurvey = CcaSurvey & MarkerOf(sheet)
    Next sheet
End Function

Private Function Flag(ByVal state As Boolean) As String
    If state Then Flag = "1" Else Flag = "0"
End Function

Private Function MarkerOf(ByVal sheet As Object) As String
    Dim item As Object
    For Each item In sheet.Names
        If Right$(item.Name, Len(MARKER) + 1) = "!" & MARKER Then MarkerOf = item.RefersTo
        If Right$(item.Name, Len(OLD_MARKER) + 1) = "!" & OLD_MARKER Then MarkerOf = item.RefersTo
    Next item
End Function

' The address of a sheet's data, and the number of stray cells far outside it.
Public Function CcaExtent(ByVal bookName As String, ByVal sheetName As String) As String
    Dim used As Object, body As Object, height As Long, width As Long, more As Long
    Set used = Workbooks(bookName).Worksheets(sheetName).UsedRange
    Set body = used
    If CDbl(used.Rows.Count) * used.Columns.Count > 200000 Then
        Do
            more = Application.WorksheetFunction.Min(1000, used.Rows.Count - height)
            If more = 0 Then Exit Do
            If height > 0 And Filled(used.Cells(height + 1, 1).Resize(more, used.Columns.Count)) = 0 Then Exit Do
            height = height + more
        Loop
        Do
            more = Application.WorksheetFunction.Min(100, used.Columns.Count - width)
            If more = 0 Then Exit Do
            If width > 0 And Filled(used.Cells(1, width + 1).Resize(height, more)) = 0 Then Exit Do
            width = width + more
        Loop
        Set body = used.Resize(height, width)
    End If
    CcaExtent = body.Address(False, False) & vbTab & CStr(Filled(used) - Filled(body))
End Function

Private Function Filled(ByVal area As Object) As Long
    Filled = Application.WorksheetFunction.CountA(area)
End Function

Public Sub CcaOpenCopy(ByVal filePath As String)
    Workbooks.Add filePath
    ' A copy of a template raises no Open event.
    CcaRepair ActiveWorkbook
End Sub

Public Sub CcaPrepareSheet(ByVal bookName As String, ByVal sheetName As String, _
        ByVal tabColour As Long, ByVal first As Boolean, ByVal mark As Boolean, ByVal fontName As String)
    Dim book As Object, sheet As Object, other As Object, i As Long
    Set book = Workbooks(bookName)
    For Each other In book.Worksheets
        If other.Name = sheetName Then Set sheet = other
    Next other
    If sheet Is Nothing Then
        If first Then
            Set sheet = book.Worksheets.Add(Before:=book.Sheets(1))
        Else
            Set sheet = book.Worksheets.Add(After:=book.Sheets(book.Sheets.Count))
        End If
        sheet.Name = sheetName
    Else
        If MarkerOf(sheet) <> "=""" & sheetName & """" Then Err.Raise 1000, Description:=sheetName & " is not a result sheet."
        For i = sheet.Shapes.Count To 1 Step -1
            If sheet.Shapes(i).Type = 3 Then sheet.Shapes(i).Delete
        Next i
        sheet.UsedRange.EntireRow.RowHeight = sheet.StandardHeight
        sheet.Cells.Clear
    End If
    If mark Then sheet.Names.Add Name:=MARKER, RefersTo:="=""" & sheetName & """", Visible:=False
    If first Then sheet.Visible = -1
    sheet.Cells.Font.Name = fontName
    sheet.Tab.Color = tabColour
End Sub

Public Sub CcaStyle(ByVal bookName As String, ByVal sheetName As String, ByVal area As String, _
        ByVal numberFormat As String, ByVal size As Double, ByVal bold As Boolean, _
        ByVal colour As Long, ByVal fill As Long, ByVal across As Long, ByVal down As Long, _
        ByVal wrap As Boolean, ByVal indent As Long, ByVal merged As Boolean)
    With Workbooks(bookName).Worksheets(sheetName).Range(area)
        If merged Then .Merge
        .NumberFormat = numberFormat
        .Font.Size = size
        .Font.Bold = bold
        .Font.Color = colour
        If fill >= 0 Then .Interior.Color = fill
        .HorizontalAlignment = across
        .VerticalAlignment = down
        .WrapText = wrap
        If indent > 0 Then .IndentLevel = indent
    End With
End Sub

' Lists arrive as text with spaces. Val reads a decimal point in every locale.
Public Sub CcaShapeSheet(ByVal bookName As String, ByVal sheetName As String, ByVal widths As String, _
        ByVal heights As String, ByVal frozenRows As Long, ByVal frozenColumns As Long, ByVal landscape As Boolean)
    Dim sheet As Object, parts As Variant, i As Long
    Set sheet = Workbooks(bookName).Worksheets(sheetName)
    parts = Split(widths, " ")
    For i = 0 To UBound(parts)
        sheet.Columns(i + 1).ColumnWidth = Val(parts(i))
    Next i
    parts = Split(heights, " ")
    For i = 0 To UBound(parts) - 1 Step 2
        sheet.Rows(CLng(parts(i))).RowHeight = Application.WorksheetFunction.Min(409, Val(parts(i + 1)))
    Next i
    If sheet.Visible = -1 Then
        sheet.Parent.Activate
        sheet.Activate
        With ActiveWindow
            .FreezePanes = False
            .Split = False
            .ScrollRow = 1
            .ScrollColumn = 1
            If frozenRows > 0 Then
                .SplitRow = frozenRows
                .SplitColumn = frozenColumns
                .FreezePanes = True
            End If
            .DisplayGridlines = frozenRows > 0
        End With
    End If
    CcaFitToPage sheet, landscape
End Sub
