Attribute VB_Name = "CcaLinks"
' Binds the functions in a workbook from another desk, or from no Excel at all, to this add-in.
Option Explicit
Option Private Module

Public Sub CcaRepair(ByVal book As Object)
    Dim sheet As Object, wasSaved As Boolean
    If book.IsAddin Then Exit Sub
    wasSaved = book.Saved
    Relink book
    For Each sheet In book.Worksheets
        If Not sheet.ProtectContents Then Reenter sheet
    Next sheet
    book.Saved = wasSaved
End Sub

Public Function CcaIsOtherCopy(ByVal link As String) As Boolean
    Dim fileName As String
    fileName = Mid$(link, InStrRev(Replace(link, "\", "/"), "/") + 1)
    CcaIsOtherCopy = LCase$(fileName) = "xl_cca.xlam" And LCase$(link) <> LCase$(ThisWorkbook.FullName)
End Function

Private Sub Relink(ByVal book As Object)
    Dim links As Variant, link As Variant
    links = book.LinkSources(1)
    If Not IsArray(links) Then Exit Sub
    ' A protected sheet refuses the change, and that must not stop the workbook from opening.
    On Error Resume Next
    For Each link In links
        If CcaIsOtherCopy(link) Then book.ChangeLink link, ThisWorkbook.FullName, 1
    Next link
End Sub

' Entering a formula again makes Excel look its functions up afresh.
Private Sub Reenter(ByVal sheet As Object)
    Dim broken As Object, cell As Object
    On Error Resume Next
    Set broken = sheet.UsedRange.SpecialCells(-4123, 16)
    If broken Is Nothing Then Exit Sub
    For Each cell In broken.Cells
        If CcaCallsOurs(cell.Formula) Then
            If cell.HasArray Then
                cell.CurrentArray.FormulaArray = cell.FormulaArray
            Else
                ' Formula2 keeps a spill. Excel 2019 and earlier have neither.
                Err.Clear
                cell.Formula2 = cell.Formula2
                If Err.Number <> 0 Then cell.Formula = cell.Formula
            End If
        End If
    Next cell
End Sub

Private Function CcaCallsOurs(ByVal formulaText As String) As Boolean
    Dim functionName As Variant
    For Each functionName In Split(CcaFunctionNames(), " ")
        If InStr(1, formulaText, functionName & "(", vbTextCompare) > 0 Then CcaCallsOurs = True
    Next functionName
End Function
